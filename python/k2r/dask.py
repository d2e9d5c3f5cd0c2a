"""Joins on a Dask cluster. The raster and the layer must be at paths that every worker can read."""
import dataclasses
import inspect
import os
from typing import Any

import distributed
import numpy as np
import pandas

from . import _api, _frames, _join, _keywords, _native, _parts, _tables
from ._errors import Error
from ._keywords import Path
from ._outcome import Outcome

__all__ = ["join"]


@dataclasses.dataclass
class _Answer:
    table: _tables.Table | None
    warnings: list[str]
    report: dict[str, Any]


@dataclasses.dataclass
class _Work:
    raster: bytes
    weights: bytes | None
    vector: bytes
    keywords: dict[str, Any]


def _join_part(work: _Work, part: _parts.Part, output: str | None) -> _Answer:
    # A task runs again if its worker dies, perhaps after its file was finished.
    outcome = Outcome(*_native.join_layer(
        work.raster, work.weights, work.vector, part, os.fsencode(output or ""),
        {**work.keywords, "overwrite": True}, None))
    counters = {name: int(count) for name, count in outcome.counters.items()}
    return _Answer(
        None if output else _tables.Table.of(outcome.result),
        # That one part is empty or off the raster says nothing about the layer.
        [line for line in outcome.warnings if "no feature" not in line],
        dict(path=output, worker=distributed.get_worker().address,
             features=counters["features_read"],
             **{name: counters[name] for name in ("rows_written", "tiles_read", "bytes_read")}))


def _count_features(work: _Work) -> int:
    return _native.count_features(work.vector, {**work.keywords, "select": []})


def _file_of(files: str, part: int) -> str:
    return files.replace("{part}", f"{part:04}")


class _Cluster:
    def __init__(self, client: distributed.Client, overwrite: bool) -> None:
        self.client, self.overwrite = client, overwrite

    def run(self, work: _Work, parts: list[_parts.Part], output: str | None,
            first: int = 0) -> list[_Answer]:
        files = [output and _file_of(output, first + i) for i in range(len(parts))]
        for file in files:
            if file and not self.overwrite and _native.exists(os.fsencode(file)):
                raise Error(f"{file}: it exists; give overwrite=True to replace it")
        return list(self.client.gather([self.client.submit(_join_part, work, part, file, pure=False)
                                        for part, file in zip(parts, files)]))

    def run_all(self, work: _Work, parts: int | None, output: str | None) -> list[_Answer]:
        threads = max(sum(self.client.nthreads().values()), 1)
        plan = self.client.submit(_parts.plan, work.vector, work.keywords, parts, threads,
                                  pure=False).result()
        if not plan.has_boxes:
            return self.run(work, plan.parts, output)
        counting = self.client.submit(_count_features, work, pure=False)
        answers = self.run(work, plan.parts, output)

        def answered() -> int:
            return sum(answer.report["features"] for answer in answers)

        if answered() < counting.result():
            answers += self.run(work, [_parts.WITHOUT_ANCHOR], output, len(answers))
        if answered() != counting.result():
            raise Error(f"{os.fsdecode(work.vector)}: the parts hold {answered()} features, but "
                        f"the layer {counting.result()}")
        return answers


def _tables_of(answers: list[_Answer]) -> list[_tables.Table]:
    return [answer.table for answer in answers if answer.table is not None]


def _lasting(name: str, path: Any) -> bytes:
    """Workers may have another working directory. A name that is no file here is left alone."""
    given = _keywords.path(name, path)
    is_here = os.path.exists(os.path.dirname(given) or b"." if name == "output" else given)
    return os.path.abspath(given) if is_here else given


def _stale_parts(files: str, count: int) -> list[str]:
    """Warns of what an earlier run with more parts has left."""
    stale = _file_of(files, count)
    return [f"{stale} and any later parts are from an earlier run"] if _native.exists(
        os.fsencode(stale)) else []


def _work_of(raster: Path, vector: Path, has_output: bool, options: dict[str, Any]) -> _Work:
    inspect.signature(_api.join).bind("", "", **options)
    given = {name: value for name, value in options.items() if value is not None}
    for name in "sql", "dialect", "chart", "append", "progress", "explain", "as_xarray":
        if given.get(name):
            raise Error(f"{name} is not available on a cluster")
    for name in {"transform", "crs", "nodata"} & set(given):
        raise Error(f"{name} applies to an array, and a cluster needs a path")
    weights = _lasting("weights", given.pop("weights")) if "weights" in given else None
    added = {_keywords.text("each key of rasters", name): _lasting(name, path)
             for name, path in given.pop("rasters", {}).items()}
    keywords = _keywords.plain({"num_threads": 1, "geometry": has_output, **given})
    keywords.update({"rasters": added} if added else {})
    if not has_output:
        _join.refuse(keywords, _join.FILE_KEYWORDS, "needs an output")
    return _Work(_lasting("raster", raster), weights, _lasting("vector", vector), keywords)


def join(client: distributed.Client, raster: Path, vector: Path, output: Path | None = None, *,
         parts: int | None = None, **options: Any) -> pandas.DataFrame:
    """Runs k2r.join, whose keywords it takes, on spatially compact parts of the layer.

    Returns the rows in the order of one process, indexed by source_id and without geometry unless
    geometry=True; attrs["parts"] reports on each part. With `output`, a name that holds {part},
    each part is written to a file of its own, and the report is returned instead.
    """
    if not isinstance(client, distributed.Client):
        raise _keywords.wrong_type("client", "a distributed.Client", client)
    files = None if output is None else os.fsdecode(_lasting("output", output))
    if files is not None and "{part}" not in files:
        raise Error(f"{files}: the output needs {{part}} in its name")
    parts = None if parts is None else _keywords.positive("parts", parts)
    work = _work_of(raster, vector, files is not None, options)
    cluster = _Cluster(client, work.keywords.get("overwrite", False))
    is_ranked = "top" in work.keywords or "bottom" in work.keywords
    if is_ranked:
        # The best k of all are among the best k of their parts, so those are joined once more.
        heats = dataclasses.replace(
            work, keywords={**work.keywords, "geometry": False, "select": []})
        answers = cluster.run_all(heats, parts, None)
        best = sorted(number for table in _tables_of(answers) for number in table.ids.tolist())
        finals = cluster.run(work, [("ids", best)], files)
    else:
        finals = answers = cluster.run_all(work, parts, files)

    warnings = list(dict.fromkeys(line for answer in answers for line in answer.warnings))
    if files is not None:
        warnings += _stale_parts(files, len(finals))
        return Outcome(warnings, "", pandas.DataFrame([one.report for one in finals])).tell()
    table = _tables.merge(_tables_of(finals))
    frame = _frames.layer_frame(table, warnings)
    ids = table.ids[table.rows]
    frame.index = pandas.Index(ids, name="source_id")
    frame = frame if is_ranked else frame.take(np.argsort(ids, kind="stable")).copy(deep=False)
    frame.attrs["parts"] = [answer.report for answer in answers]
    return Outcome(warnings, "", frame).tell()

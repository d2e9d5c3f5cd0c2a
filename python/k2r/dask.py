"""Joins on a Dask cluster. The raster and the layer must be at paths that every worker can read."""
import dataclasses
import inspect
import re
import warnings
from typing import Any

import distributed
import pandas
from osgeo import gdal

from . import _api
from ._errors import Error, K2RWarning
from ._flags import Path, command_line, run
from ._frames import join_path
from ._layers import memory_file
from ._parts import SOURCE_ID, Box, Source

__all__ = ["join"]


@dataclasses.dataclass
class _Answer:
    rows: pandas.DataFrame | None
    warnings: list[str]
    report: dict[str, Any]


def _join_part(raster: Path, source: Source, part: Box | set[int] | None, by_id: bool,
               options: dict[str, Any], output: str | None) -> _Answer:
    with memory_file() as layer:
        features = source.copy(part, by_id, layer)
        if output:
            # A task runs again if its worker dies, perhaps after its file was finished.
            words = [*command_line({**options, "overwrite": True}), "-explain"]
            rows, outcome = None, run("join", [raster, layer, output], words)
        else:
            rows, outcome = join_path(raster, layer, options)
    # That one part is empty or off the raster says nothing about the layer.
    lines = [line.replace(layer, str(source.path)) for line in outcome.warnings
             if "no feature" not in line]
    counters = {name: int(outcome.counters[name])
                for name in ("rows_written", "tiles_read", "bytes_read")}
    return _Answer(rows, lines, dict(path=output, worker=distributed.get_worker().address,
                                     features=features, **counters))


def _align_classes(frame: pandas.DataFrame) -> pandas.DataFrame:
    """Each part has fields only for the classes that it met; the others have a share of 0."""
    groups: dict[str, list[tuple[float, str]]] = {}
    for name in frame.columns:
        if found := re.fullmatch(r"frac_(-?(?:[0-9.]+(?:e[-+][0-9]+)?|inf))(_b[0-9]+)?", name):
            groups.setdefault(found[2] or "", []).append((float(found[1]), name))
    order = list(frame.columns)
    for classes in groups.values():
        names = [name for _, name in sorted(classes)]
        frame[names] = frame[names].fillna(0).where(frame[names].notna().any(axis=1), axis=0)
        start = min(map(order.index, names))
        order = order[:start] + names + [name for name in order[start:] if name not in names]
    return frame[order]


def _check(options: dict[str, Any]) -> None:
    inspect.signature(_api.join).bind("", "", **options)
    for name in "sql", "dialect", "chart", "append", "progress", "explain":
        if options.get(name):
            raise Error(f"{name} is not available on a cluster")


def join(client: distributed.Client, raster: Path, vector: Path, output: Path | None = None, *,
         parts: int | None = None, **options: Any) -> pandas.DataFrame:
    """Runs k2r.join, whose keywords it takes, on spatially compact parts of the layer.

    Returns the rows in the order of one process, indexed by source_id and without geometry unless
    geometry=True; attrs["parts"] reports on each part. With `output`, a name that holds {part},
    each part is written to a file of its own, and the report is returned instead.
    """
    _check(options)
    if output is not None and "{part}" not in str(output):
        raise Error(f"{output}: the output needs {{part}} in its name")
    if parts is not None and parts < 1:
        raise Error("parts must be at least 1")
    source = Source(vector, options.pop("layer", None), options.pop("where", None),
                    command_line({"oo": options.pop("open_options", None)})[1::2])
    options = {"num_threads": 1, "geometry": output is not None, **options}
    if options.get("select") is not None:
        options["select"] = [*options["select"], SOURCE_ID]
    threads = max(sum(client.nthreads().values()), 1)
    plan = client.submit(source.plan, parts, 4 * threads, pure=False).result()
    is_ranked = bool(options.get("top") or options.get("bottom"))

    def name_files(count: int) -> list[str | None]:
        if output is None:
            return [None] * count
        names = [str(output).replace("{part}", f"{i:04}") for i in range(count)]
        for name in names:
            if gdal.VSIStatL(name) and not options.get("overwrite"):
                raise Error(f"{name}: it exists; give overwrite=True to replace it")
        return [*names]

    def gather(pieces: list[Any], files: list[str | None], own: dict[str, Any]) -> list[_Answer]:
        futures = [client.submit(_join_part, raster, source, piece, plan.by_id, own, file,
                                 pure=False) for piece, file in zip(pieces, files)]
        return list(client.gather(futures))

    files = name_files(1 if is_ranked else len(plan.boxes))
    # The best k of all are among the best k of their parts, so those are joined once more.
    heats = {name: value for name, value in options.items()
             if name not in ("format", "layer_name", "layer_options", "dataset_options")}
    answers = gather(plan.boxes, [None] * len(plan.boxes), {**heats, "geometry": False}
                     ) if is_ranked else gather(plan.boxes, files, options)
    if (answered := sum(answer.report["features"] for answer in answers)) != plan.features:
        raise Error(f"{vector}: the parts hold {answered} features, but the layer {plan.features}")
    finals = answers
    if is_ranked:
        best = {int(number) for answer in answers if answer.rows is not None
                for number in answer.rows[SOURCE_ID]}
        finals = gather([best], files, options)

    for line in dict.fromkeys(line for answer in answers for line in answer.warnings):
        warnings.warn(line, K2RWarning, stacklevel=2)
    if output is not None:
        return pandas.DataFrame([answer.report for answer in finals])
    frame = pandas.concat([answer.rows for answer in finals]).set_index(SOURCE_ID)
    if "frac" in (options.get("stats") or ()):
        frame = _align_classes(frame)
    frame = frame if is_ranked else frame.sort_index(kind="stable")
    frame.attrs["parts"] = [answer.report for answer in answers]
    return frame

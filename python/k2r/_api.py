"""The public functions. Their keyword arguments are the flags of the utilities."""
from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from ._flags import Explain, Instant, Pairs, Path, Progress, command_line, run

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Match = Literal["any", "all"]
Reduction = Literal["sum", "mean", "min", "max"]
Range = tuple[float | None, float | None]


def _options(arguments: dict[str, Any]) -> dict[str, Any]:
    others = {"raster", "vector", "output", "progress", "explain"}
    return {name: value for name, value in arguments.items() if name not in others}


def convert(source: Path, output: Path, *, progress: Progress | None = None,
            **creation_options: object) -> None:
    """Converts any GDAL raster to K2R. Further keywords are creation options, in any case.

    `progress` takes the share done; returning False raises Cancelled.
    """
    options = {
        name.upper(): ",".join(map(str, value)) if isinstance(value, (list, tuple)) else value
        for name, value in creation_options.items()}
    run("convert", [source, output], command_line({"co": options}), progress).tell()


def join(
    raster: Path, vector: Path | GeoDataFrame, output: Path | None = None, *,
    stats: Sequence[str] | None = None,
    range: Range | None = None, eq: float | None = None, gt: float | None = None,
    ge: float | None = None, lt: float | None = None, le: float | None = None,
    match: Match | None = None, top: int | None = None, bottom: int | None = None,
    filter_only: bool = False, nearest: int | None = None,
    pixels: Literal["fractional", "center", "all-touched"] | None = None,
    bands: int | Sequence[int] | None = None, time: tuple[Instant, Instant] | None = None,
    over_time: Reduction | None = None, raw: bool = False, weights: Path | None = None,
    layer: str | None = None, where: str | None = None, sql: str | None = None,
    dialect: str | None = None, spat: Sequence[float] | None = None,
    select: Sequence[str] | None = None, s_srs: str | None = None,
    open_options: Pairs | None = None,
    format: str | None = None, layer_name: str | None = None, layer_options: Pairs | None = None,
    dataset_options: Pairs | None = None, overwrite: bool = False, append: bool = False,
    geometry: bool = True, long: bool = False, chart: Path | None = None,
    num_threads: int | None = None, use_index: bool = True,
    progress: Progress | None = None, explain: Explain | None = None,
) -> GeoDataFrame:
    """Runs gdal_k2join, and returns its rows, or None if they go to `output`.

    For a GeoDataFrame, the rows keep its index and columns. Without `geometry` the result is a
    plain DataFrame. `explain` takes the counters of -explain.
    """
    options = _options(locals())
    if output is not None and isinstance(vector, (str, os.PathLike)):
        frame, outcome = None, run("join", [raster, vector, output],
                                   [*command_line(options), "-explain"], progress)
    else:
        from ._frames import join_to_frame  # only this needs geopandas
        frame, outcome = join_to_frame(raster, vector, output, options, progress)
    outcome.tell(explain)
    return frame


def query(
    raster: Path, output: Path | None = None, *,
    range: Range | None = None, eq: float | None = None, gt: float | None = None,
    ge: float | None = None, lt: float | None = None, le: float | None = None,
    match: Match | None = None, count: bool = False, minmax: bool = False,
    top: int | None = None, bottom: int | None = None,
    srcwin: Sequence[int] | None = None, projwin: Sequence[float] | None = None,
    bands: int | Sequence[int] | None = None, time: tuple[Instant, Instant] | None = None,
    over_time: Reduction | None = None, raw: bool = False,
    form: Literal["points", "blocks", "mask"] | None = None,
    format: str | None = None, layer_name: str | None = None, layer_options: Pairs | None = None,
    dataset_options: Pairs | None = None, creation_options: Pairs | None = None,
    overwrite: bool = False, append: bool = False, geometry: bool = True,
    progress: Progress | None = None, explain: Explain | None = None,
) -> dict[str, Any]:
    """Runs gdal_k2query, and returns the answers that -json prints."""
    words = [*command_line(_options(locals())), "-explain"]
    if output is None or match or count or minmax:
        words.append("-json")
    outcome = run("query", [raster, output or ""], words, progress)
    outcome.tell(explain)
    answers: dict[str, Any] = json.loads(outcome.printed or "{}")
    return answers

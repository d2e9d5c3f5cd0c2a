"""The public functions. Their keyword arguments are the flags of the utilities."""
from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from . import _join, _keywords, _native
from ._errors import Error
from ._keywords import Explain, Instant, Pairs, Path, Progress
from ._outcome import Outcome
from ._rasters import Argument, Placement, argument_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Match = Literal["any", "all"]
Reduction = Literal["sum", "mean", "min", "max", "count"]
Period = Literal["day", "month", "year", "month-of-year"]
Variables = str | Sequence[str]
# A name, or a function of the values of a feature's cells and their coverage.
Statistic = str | Callable[[Any, Any], Any]
Interval = tuple[Instant | None, Instant | None]
Range = tuple[float | None, float | None]


class Raster:
    """A raster that stays open, with its cache, between calls. k2r.open() makes one.

    Any number of threads may use it at once.
    """

    def __init__(self, opened: _native.OpenRaster) -> None:
        self._opened: _native.OpenRaster | None = opened

    def join(self, vector: Any, output: Path | None = None, **keywords: Any) -> GeoDataFrame:
        """k2r.join() on this raster."""
        return join(self, vector, output, **keywords)

    def query(self, output: Path | None = None, **keywords: Any) -> dict[str, Any]:
        """k2r.query() on this raster."""
        return query(self, output, **keywords)

    def close(self) -> None:
        """Lets go of the file and the cache, once the calls under way have ended."""
        self._opened = None

    def __enter__(self) -> Raster:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a k2r.Raster cannot go to another process; open it there")


def _unwrapped(raster: Any) -> Any:
    if not isinstance(raster, Raster):
        return raster
    if raster._opened is None:
        raise Error("the raster is closed")
    return raster._opened


def _take_raster(arguments: dict[str, Any]) -> Argument:
    """Takes the raster, and the keywords that describe it, out of a function's arguments."""
    placement = Placement(arguments.pop("transform"), arguments.pop("crs"), arguments.pop("nodata"))
    return argument_of("raster", _unwrapped(arguments.pop("raster")), placement, arguments["var"])


def _take_added(arguments: dict[str, Any]) -> dict[str, Any]:
    """Takes the keyword `rasters` out of a function's arguments."""
    added = arguments.pop("rasters")
    if added is not None and not isinstance(added, Mapping):
        raise _keywords.wrong_type("rasters", "a dictionary of rasters by name", added)
    return {name: _unwrapped(one) for name, one in (added or {}).items()}


def open(raster: Any, *, transform: Any = None, crs: Any = None, nodata: float | None = None,
         var: Variables | None = None, a_nodata: float | str | None = None, a_srs: Any = None,
         raster_open_options: Pairs | None = None) -> Raster:
    """Opens a path, or any other raster that join() takes, for many calls."""
    given = dict(locals())
    return Raster(_join.opened(_take_raster(given), _keywords.plain(given), True))


def convert(source: Any, output: Path, *, transform: Any = None, crs: Any = None,
            nodata: float | None = None, progress: Progress | None = None,
            var: Variables | None = None, creation_options: Pairs | None = None,
            **options: object) -> None:
    """Converts any raster to K2R. Further keywords are creation options too, in any case.

    `progress` takes the share done; returning False raises Cancelled.
    """
    raster = argument_of("source", _unwrapped(source), Placement(transform, crs, nodata), var)
    pairs = _keywords.pairs("the creation options",
                            {name.upper(): value for name, value in options.items()})
    pairs += _keywords.pairs("creation_options", creation_options or {})
    _keywords.plain({"progress": progress})
    Outcome(*_native.convert(raster, _keywords.path("output", output), pairs,
                             _keywords.variables("var", var), progress)).tell()


def join(
    raster: Any, vector: Any, output: Path | None = None, *,
    transform: Any = None, crs: Any = None, nodata: float | None = None,
    stats: Statistic | Sequence[Statistic] | None = None,
    range: Range | None = None, eq: float | None = None, gt: float | None = None,
    ge: float | None = None, lt: float | None = None, le: float | None = None,
    match: Match | None = None, top: int | None = None, bottom: int | None = None,
    filter_only: bool = False, nearest: int | None = None,
    pixels: Literal["fractional", "center", "all-touched"] | None = None,
    bands: int | Sequence[int] | None = None, time: Interval | None = None,
    rasters: Mapping[str, Any] | None = None, calc: str | None = None, fill: float | None = None,
    a_nodata: float | str | None = None, a_srs: Any = None,
    raster_open_options: Pairs | None = None,
    var: Variables | None = None, dim: Pairs | None = None, per: Period | None = None,
    over_time: Reduction | None = None, raw: bool = False, weights: Any = None,
    layer: str | None = None, where: str | None = None, sql: str | None = None,
    dialect: str | None = None, spat: Sequence[float] | None = None,
    select: Any = None, s_srs: Any = None,
    open_options: Pairs | None = None,
    format: str | None = None, layer_name: str | None = None, layer_options: Pairs | None = None,
    dataset_options: Pairs | None = None, overwrite: bool = False, append: bool = False,
    geometry: bool = True, long: bool = False, chart: Path | None = None,
    bins: Sequence[float] | None = None, class_rows: bool = False, prefix: str | None = None,
    cells: bool | Literal["arrays"] = False, min_coverage: float | None = None,
    buffer: float | None = None, fill_weight: float | None = None,
    resampling: Literal["nearest", "bilinear", "cubic"] | None = None,
    band_names: bool = False, as_xarray: bool = False,
    num_threads: int | None = None, use_index: bool = True,
    progress: Progress | None = None, explain: Explain | None = None,
) -> GeoDataFrame:
    """Runs gdal_k2join, and returns its rows, or None if they go to `output`.

    `raster` and `weights` are each a path, a Raster, a rasterio or GDAL dataset, a DataArray or
    Dataset, or an array, which `transform`, `crs` and `nodata` describe. `vector` is a path, a
    GeoDataFrame, a GeoSeries, a shapely geometry or a list of them, a GeoJSON mapping or an OGR
    layer.

    For a GeoDataFrame, the rows keep its index and columns. Without `geometry` the result is a
    plain DataFrame. With `as_xarray` it is an xarray Dataset that has the dimension `feature` in
    place of the grid's.

    `stats` names the statistics to add, such as "mean", "median", "p90" or "frac". A range
    (`range`, `eq`, `gt`, `ge`, `lt`, `le`) keeps the features with a cell in it, or with only such
    cells if match="all". docs/python-reference.md has every parameter.
    """
    given = dict(locals())
    values = _take_raster(given)
    return _join.run_join(values, _unwrapped(given.pop("weights")), given.pop("vector"),
                          given.pop("output"), _take_added(given), given)


def query(
    raster: Any, output: Path | None = None, *,
    transform: Any = None, crs: Any = None, nodata: float | None = None,
    range: Range | None = None, eq: float | None = None, gt: float | None = None,
    ge: float | None = None, lt: float | None = None, le: float | None = None,
    match: Match | None = None, count: bool = False, minmax: bool = False,
    top: int | None = None, bottom: int | None = None,
    srcwin: Sequence[int] | None = None, projwin: Sequence[float] | None = None,
    bands: int | Sequence[int] | None = None, time: Interval | None = None,
    rasters: Mapping[str, Any] | None = None, calc: str | None = None, fill: float | None = None,
    a_nodata: float | str | None = None, a_srs: Any = None,
    raster_open_options: Pairs | None = None,
    var: Variables | None = None, dim: Pairs | None = None, per: Period | None = None,
    over_time: Reduction | None = None, raw: bool = False,
    form: Literal["points", "blocks", "mask"] | None = None,
    format: str | None = None, layer_name: str | None = None, layer_options: Pairs | None = None,
    dataset_options: Pairs | None = None, creation_options: Pairs | None = None,
    overwrite: bool = False, append: bool = False, geometry: bool = True,
    progress: Progress | None = None, explain: Explain | None = None,
) -> dict[str, Any]:
    """Runs gdal_k2query, and returns the answers that -json prints.

    `raster` is as for join(). The questions are `count`, `minmax`, `match`, `top` and `bottom`,
    about the cells in a range (`range`, `eq`, `gt`, `ge`, `lt`, `le`) and a window (`srcwin` or
    `projwin`). With `output`, those cells are written there. docs/python-reference.md has every
    parameter.
    """
    given = dict(locals())
    del given["output"]
    cells = _take_raster(given)
    file = _keywords.path("output", output) if output is not None and output != "" else b""
    added = _take_added(given)
    keywords = _keywords.plain(given)
    cells, _ = _join.rasters_of(cells, None, added, keywords)
    answers: dict[str, Any] = Outcome(*_native.query(cells, file, keywords, progress)).tell(explain)
    return answers

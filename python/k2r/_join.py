"""Sends each kind of features to the engine, and makes a frame of what comes back."""
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import _cells, _files, _keywords, _native, _osgeo, _rasters
from ._errors import Error
from ._keywords import is_from
from ._outcome import Outcome

# Makes the result from a table and a function that makes a frame of one.
Shaper = Callable[[Any, Callable[[Any], Any]], Any]
FILE_KEYWORDS = ("format", "layer_name", "layer_options", "dataset_options")
_SOURCE_KEYWORDS = ("layer", "sql", "dialect", "open_options")


def refuse(keywords: Mapping[str, Any], names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if keywords.get(name):
            raise Error(f"{name} {reason}")


def opened(raster: _rasters.Argument, keywords: Mapping[str, Any],
           may_wait: bool = False) -> _native.OpenRaster:
    """If it `may_wait`, a file of several variables is opened only by a call that names one."""
    found: _native.OpenRaster = Outcome(*_native.open(raster, keywords, may_wait)).tell()
    return found


def rasters_of(raster: _rasters.Argument, weights: Any, added: Mapping[str, Any],
               keywords: dict[str, Any]) -> tuple[_rasters.Argument, _rasters.Argument | None]:
    """Returns the main raster and the weights, and puts those that are `added` into `keywords`."""
    def argument(name: str, other: Any) -> _rasters.Argument:
        nonlocal raster
        if not is_from(other, "numpy", "ndarray"):
            return _rasters.argument_of(name, other, _rasters.Placement())
        raster = opened(raster, keywords)
        return _rasters.on_grid(name, other, raster)

    weights = None if weights is None else argument("weights", weights)
    if added:
        keywords["rasters"] = {_keywords.text("each key of rasters", name): argument(name, one)
                               for name, one in added.items()}
    return raster, weights


def _join_layer(raster: _rasters.Argument, weights: _rasters.Argument | None, vector: Any,
                output: bytes, keywords: dict[str, Any], shape: Shaper) -> Outcome:
    is_open = is_from(vector, "osgeo", "Layer")
    if is_open:
        refuse(keywords, _SOURCE_KEYWORDS, "applies to a path, not to a layer that is open")
        # A layer does not say which file it is from.
        keywords["layer_files"] = [output] if output and _files.is_open(output) else []
    layer: bytes | int = _osgeo.address_of(vector) if is_open else _keywords.path("vector", vector)
    outcome = Outcome(*_native.join_layer(raster, weights, layer, None, output, keywords,
                                          keywords.get("progress")))
    if not output:
        from ._frames import layer_frame
        from ._tables import Table
        outcome.result = shape(Table.of(outcome.result),
                               lambda table: layer_frame(table, outcome.warnings))
    return outcome


def _join_in_memory(raster: _rasters.Argument, weights: _rasters.Argument | None, vector: Any,
                    output: bytes, select: Any, keywords: dict[str, Any], shape: Shaper) -> Outcome:
    from ._features import features_of
    from ._tables import Table
    features = features_of(vector)
    if output:
        raise Error("output needs a path or an OGR layer as the vector; call to_file() on the "
                    "result instead")
    refuse(keywords, ("where", "sql"), f"applies to a path; filter {features.name} itself instead")
    refuse(keywords, _SOURCE_KEYWORDS, f"applies to a path, not to {features.name}")
    places = features.columns_for(select)
    if features.is_geojson and features.shapes.crs is None and "s_srs" not in keywords:
        raster = opened(raster, keywords)
        features.assume_wgs84_if_off(raster.extent())
    outcome = Outcome(*_native.join_wkb(raster, weights, features.for_engine(keywords), keywords,
                                        keywords.get("progress")))
    outcome.result = shape(Table.of(outcome.result),
                           lambda table: features.result(table, places, keywords, outcome.warnings))
    return outcome


def _shaper_for(raster: _rasters.Argument, output: bytes, keywords: dict[str, Any]) -> Shaper:
    if not keywords.get("as_xarray"):
        return lambda table, make_frame: make_frame(table)
    refuse({**keywords, "output": output}, ("output", "long", "nearest", "band_names"),
           "cannot be combined with as_xarray")
    from ._cubes import to_dataset
    sources = raster.get("sources", []) if isinstance(raster, dict) else []
    return lambda table, make_frame: to_dataset(table, make_frame, sources, "over_time" in keywords)


def run_join(raster: _rasters.Argument, weights: Any, vector: Any, output: Any,
             added: dict[str, Any], given: dict[str, Any]) -> Any:
    is_layer = _keywords.is_path(vector) or is_from(vector, "osgeo", "Layer")
    # The labels of a frame need not be strings.
    select = None if is_layer else given.pop("select")
    from_cells = _cells.take_wishes(given)
    keywords = _keywords.plain(given)
    file = b"" if output is None else _keywords.path("output", output)
    if not file:
        refuse(keywords, FILE_KEYWORDS, "needs an output, and a path as the vector")
    shape = _shaper_for(raster, file, keywords)
    values, weights = rasters_of(raster, weights, added, keywords)

    def run(weights: Any, keywords: dict[str, Any], shape: Shaper) -> Outcome:
        return (_join_layer(values, weights, vector, file, keywords, shape) if is_layer
                else _join_in_memory(values, weights, vector, file, select, keywords, shape))

    if from_cells:
        refuse({**keywords, "output": file, "rasters": added and "calc" not in keywords},
               ("output", "long", "nearest", "filter_only", "as_xarray", "band_names", "cells",
                "resampling", "rasters"),
               "cannot be combined with cells as arrays, or a function among the stats")
        # The features are read twice.
        vector = vector if is_layer or not isinstance(vector, Iterator) else list(vector)
        cells = run(None, from_cells.keywords_of_cells(keywords), lambda table, _: table).result
        add = from_cells.added_to

        def shape(table: Any, make_frame: Callable[[Any], Any]) -> Any:
            return make_frame(add(table, cells, given["prefix"] or ""))
    return run(weights, keywords, shape).tell(keywords.get("explain"))

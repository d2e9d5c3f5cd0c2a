"""Makes an xarray Dataset of a join's table, with the features in place of the grid."""
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray

from ._tables import Column, Table, objects
from ._xarray_bands import Steps

FEATURE = "feature"


def _place_by_label(band: dict[str, Any]) -> dict[Any, Any]:
    time = {} if band["time"] is None else {"time": np.datetime64(band["time"], "ms")}
    return {**time, **band["coordinates"]}


def _coordinate(values: list[Any]) -> Any:
    kinds = {(isinstance(one, str), isinstance(one, np.datetime64)) for one in values}
    if len(kinds) > 1 or not isinstance(values[0], np.datetime64):
        return objects(values) if len(kinds) > 1 else values
    times = np.array(values)
    # xarray holds no other years as numpy's times.
    fits = np.datetime64("1678-01-01") <= times.min() and times.max() < np.datetime64("2262-01-01")
    return times.astype("M8[ns]") if fits else objects(times.astype("M8[ms]").tolist())


def _values_of(column: Column) -> Any:
    has_nulls = column.is_null is not None and column.is_null.any()
    return np.where(column.is_null, np.nan, column.values) if has_nulls else column.values


def _cube(columns: list[Column], places: list[dict[Any, Any]], numbers: list[int]) -> Any:
    """Bands that their places do not tell apart lie along `band`."""
    if len({tuple(place.items()) for place in places}) < len(places) or len(
            {tuple(place) for place in places}) > 1:
        places = [{"band": number} for number in numbers]
    indexes = {name: {value: i for i, value in enumerate(dict.fromkeys(
        place[name] for place in places))} for name in places[0]}
    rows = [_values_of(column) for column in columns]
    shape = *map(len, indexes.values()), len(rows[0])
    is_whole = np.prod(shape[:-1]) == len(rows)
    cells = np.empty(shape, np.result_type(*{row.dtype for row in rows})) if is_whole else np.full(
        shape, np.nan)
    for row, place in zip(rows, places):
        cells[tuple(index[place[name]] for name, index in indexes.items())] = row
    return xarray.DataArray(cells, {name: _coordinate(list(index))
                                    for name, index in indexes.items()}, (*indexes, FEATURE))


def _with_own_coordinates(cube: Any, source: Steps) -> Any:
    """The cube's coordinates are places along the dimensions of the array that it comes from."""
    places = {name: cube[name].values for name in source.dims}
    return cube.drop_vars(source.dims).assign_coords({
        name: one.variable.isel(places, missing_dims="ignore")
        for name, one in source.array.coords.items() if set(one.dims) <= set(source.dims)})


def to_dataset(table: Table, make_frame: Callable[[Table], Any], sources: list[Steps],
               is_reduced: bool) -> xarray.Dataset:
    """`sources` are the arrays that the bands come from, if they come from xarray."""
    origins = [] if is_reduced else [(source, place) for source in sources
                                     for place in source.places()]
    groups: dict[tuple[str, str], list[tuple[Column, dict[str, Any]]]] = {}
    for column in table.added:
        if band := column.band:
            groups.setdefault((band["variable"], band["statistic"]), []).append((column, band))
    has_several = len({variable for variable, _ in groups}) > 1
    cubes = {}
    for (variable, statistic), members in groups.items():
        numbers = [band["number"] for _, band in members]
        cube = _cube([column for column, _ in members],
                     [origins[band["number"] - 1][1] if origins else _place_by_label(band)
                      for _, band in members], numbers)
        cubes[f"{variable}_{statistic}" if has_several else statistic] = _with_own_coordinates(
            cube, origins[numbers[0] - 1][0]) if origins else cube
    frame = make_frame(dataclasses.replace(
        table, added=[column for column in table.added if not column.band]))
    dataset = xarray.Dataset(cubes, {FEATURE: objects(frame.index) if frame.index.nlevels > 1
                                     else frame.index.to_numpy()})
    for label, values in frame.items():
        name = str(label)
        while name in dataset.variables or name in dataset.dims:
            name += "_1"
        # numpy would take a shapely geometry for a sequence.
        dataset.coords[name] = FEATURE, objects(
            values.array) if values.dtype.name == "geometry" else values.to_numpy()
    return dataset

"""Finds the grid, the CRS and the times of a DataArray, in its coordinates and CF attributes."""
import os
from typing import Any

import numpy as np

from . import _keywords
from ._arrays import describe_cells
from ._errors import Error
from ._rasters import Placement

_NAME = "the DataArray"
_LONGITUDES, _LATITUDES = {"lon", "long", "longitude"}, {"lat", "latitude"}
# An array that is not in memory is loaded whole up to this size, and else a window at a time.
_MOST_BYTES_TO_LOAD = 2 ** 30


def _names_of(array: Any, dimension: Any) -> set[str]:
    """All that says which axis a dimension is."""
    attributes = array[dimension].attrs
    units = str(attributes.get("units", "")).lower().replace("degrees", "degree")
    by_units = {"degree_east": "longitude", "degree_north": "latitude"}.get(units, "")
    return {str(word).lower() for word in (
        dimension, attributes.get("axis"), attributes.get("standard_name"), by_units)}


def _find_axes(array: Any) -> tuple[Any, Any]:
    """The dimensions of y and x, which are the last two unless their names say otherwise."""
    def find(names: set[str]) -> Any:
        return next((one for one in array.dims if _names_of(array, one) & names), None)

    y = find({"y", "northing", "projection_y_coordinate", "grid_latitude", *_LATITUDES})
    x = find({"x", "easting", "projection_x_coordinate", "grid_longitude", *_LONGITUDES})
    rest = [one for one in array.dims if one not in (y, x)]
    x = rest.pop() if x is None else x
    return rest.pop() if y is None else y, x


def _grid_mapping(array: Any) -> dict[str, Any]:
    name = array.encoding.get("grid_mapping", array.attrs.get("grid_mapping"))
    found = next((one for one in (name, "spatial_ref", "crs") if one in array.coords), None)
    return dict(array.coords[found].attrs) if found else {}


def _edge_and_step(array: Any, dimension: Any, stated_step: float | None) -> tuple[float, float]:
    given = array[dimension].values
    centres = given.astype("f8")
    if len(centres) == 1:
        if not stated_step:
            raise Error(f"{_NAME} has one cell along {dimension}, so it needs transform=")
        return centres[0] - stated_step / 2, stated_step
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    rounding = 2 * np.spacing(np.abs(given).max()) if given.dtype.kind == "f" else 0
    misfit = np.abs(centres - centres[0] - step * np.arange(len(centres))).max()
    if not misfit <= max(abs(step) / 1000, rounding) or step == 0:
        raise Error(f"{_NAME}: its coordinates along {dimension} are not evenly spaced; sort them "
                    "with sortby(), or put it on a grid with interp()")
    return centres[0] - step / 2, step


def _find_transform(array: Any, y: Any, x: Any) -> list[float] | None:
    """Coordinates come first, as a stated transform goes stale when the array is sliced."""
    stated = [float(term) for term in str(_grid_mapping(array).get("GeoTransform", "")).split()]
    is_rotated = len(stated) == 6 and (stated[2] != 0 or stated[4] != 0)
    if x in array.coords and y in array.coords and not is_rotated:
        if all(array[one].dtype.kind in "iuf" for one in (x, y)):
            x0, dx = _edge_and_step(array, x, stated[1] if len(stated) == 6 else None)
            y0, dy = _edge_and_step(array, y, stated[5] if len(stated) == 6 else None)
            return [x0, dx, 0, y0, 0, dy]
    if len(stated) == 6:
        return stated
    if any({x, y} <= set(coordinate.dims) for coordinate in array.coords.values()):
        raise Error(f"{_NAME} has only 2-D coordinates; put it on a grid, or give transform=")
    return None


def _find_crs(array: Any, y: Any, x: Any) -> Any:
    mapping = _grid_mapping(array)
    stated = mapping.get("crs_wkt") or mapping.get("spatial_ref") or array.attrs.get("crs")
    if stated is not None:
        return stated
    if "grid_mapping_name" in mapping:
        import pyproj
        try:
            return pyproj.CRS.from_cf(mapping)
        except (pyproj.exceptions.CRSError, KeyError) as error:
            raise Error(f"{_NAME}: its grid mapping cannot be read; give crs=: {error}") from None
    is_lon_lat = _names_of(array, x) & _LONGITUDES and _names_of(array, y) & _LATITUDES
    return "EPSG:4326" if is_lon_lat else None


def _find_times(array: Any, count: int) -> list[str | None]:
    """From a coordinate of dates that has a value for each band."""
    for coordinate in sorted(array.coords.values(), key=lambda one: one.name not in array.dims):
        values = coordinate.values.reshape(-1) if coordinate.ndim < 2 else []
        if len(values) == count and set(coordinate.dims) <= set(array.dims[:-2]) and (
                coordinate.dtype.kind == "M" or _keywords.is_from(values[0], "cftime", "datetime")):
            return [_keywords.instant("time", value) for value in values]
    return [None] * count


def _meant_type(array: Any) -> Any:
    """Classic netCDF has only signed integers, and OPeNDAP only unsigned bytes."""
    kind = {"true": "u", "false": "i"}.get(str(array.attrs.get("_Unsigned")).lower())
    own = array.dtype
    return np.dtype(f"{own.byteorder}{kind}{own.itemsize}") if kind and own.kind in "iu" else own


def describe_data_array(name: str, array: Any, placement: Placement) -> dict[str, Any]:
    if array.ndim < 2 or array.size == 0:
        raise Error(f"{name} needs cells in 2 or 3 dimensions, not the shape {array.shape}")
    y, x = _find_axes(array)
    is_transposed = array.dims.index(x) < array.dims.index(y)
    source = array.encoding.get("source")
    array = array.squeeze([one for one, size in array.sizes.items()
                           if size == 1 and one not in (y, x)])
    if array.ndim > 3:
        raise Error(f"{_NAME} has the dimensions {', '.join(map(str, array.dims))}; select along "
                    "them until one is left besides those of the grid")
    array = array.transpose(..., y, x)
    is_small = array.nbytes <= _MOST_BYTES_TO_LOAD
    try:
        cells = array.values if is_small else array.variable
    except (OSError, RuntimeError) as error:
        raise Error(f"{_NAME} cannot be read: {error}") from error
    # Decoding takes these out of the attributes, so what is there still applies to the cells.
    attributes = array.attrs
    dtype = _meant_type(array)

    def read(band: int, is_mask: bool, rows: slice, columns: slice) -> Any:
        window = cells[band, rows, columns] if array.ndim == 3 else cells[rows, columns]
        return np.asarray(window).view(dtype)

    stated = [attributes[key] for key in ("_FillValue", "missing_value", "nodata", "nodatavals")
              if attributes.get(key) is not None]
    nodata = placement.nodata
    if nodata is None and stated:
        nodata = np.ravel(stated[0])[0]
        if dtype != array.dtype and np.array(nodata).astype(array.dtype) == nodata:
            nodata = np.array(nodata, array.dtype).view(dtype)[()]
    scale, offset = (float(np.ravel(attributes[key])[0]) if key in attributes else None
                     for key in ("scale_factor", "add_offset"))
    unit = attributes.get("units")
    bands = [{"dtype": dtype, "nodata": nodata, "scale": scale, "offset": offset,
              "unit": unit if isinstance(unit, str) else None, "description": time}
             for time in _find_times(array, array.shape[0] if array.ndim == 3 else 1)]
    about = describe_cells(
        _NAME, array.shape[-2:], bands, read,
        _find_transform(array, y, x) if placement.transform is None else placement.transform,
        _find_crs(array, y, x) if placement.crs is None else placement.crs)
    return {**about, "is_in_memory": is_small, "is_transposed": is_transposed,
            "files": [os.fsencode(source)] if isinstance(source, str) else []}

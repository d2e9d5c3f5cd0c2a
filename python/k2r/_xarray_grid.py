"""Finds the grid and the CRS of a DataArray, in its coordinates and CF attributes."""
import re
from typing import Any

import numpy as np

from ._errors import Error

NAME = "the DataArray"
_LONGITUDES, _LATITUDES = {"lon", "long", "longitude"}, {"lat", "latitude"}
_XS = {"x", "easting", "projection_x_coordinate", "grid_longitude", "rlon", *_LONGITUDES}
_YS = {"y", "northing", "projection_y_coordinate", "grid_latitude", "rlat", *_LATITUDES}


def _names_of(coordinate: Any) -> set[str]:
    """All that says which axis a coordinate is. Its name counts unless the rest contradicts it."""
    attributes = coordinate.attrs
    units = re.fullmatch(r"degrees?[_ ]?(e|east|west|n|north)",
                         str(attributes.get("units")).lower())
    by_units = units and ("latitude" if units[1][0] == "n" else "longitude")
    stated = {str(word).lower()
              for word in (attributes.get("axis"), attributes.get("standard_name"), by_units)}
    name = str(coordinate.name).lower()
    is_contradicted = stated & (_YS if name in _XS else _XS if name in _YS else set())
    return stated if is_contradicted else stated | {name}


def _unpacked(variable: Any) -> Any:
    scale, offset = (float(np.ravel(variable.attrs.get(key, usual))[0])
                     for key, usual in (("scale_factor", 1), ("add_offset", 0)))
    return variable.values if (scale, offset) == (1, 0) else variable.values * scale + offset


def _metres_in(units: object) -> float | None:
    """Of a unit such as km or "100 km"."""
    found = re.fullmatch(r"(?:(\d+(?:\.\d*)?) +)?(km|kilomet\w+|m|met\w+)", str(units))
    return None if found is None else float(found[1] or 1) * (1000 if found[2][0] == "k" else 1)


def _coordinate_of(array: Any, dimension: Any) -> Any:
    """Longitudes may stand beside a dimension that has no coordinate of its own."""
    beside = (one for one in array.coords.values()
              if one.dims == (dimension,) and _names_of(one) & (_LONGITUDES | _LATITUDES))
    return array[dimension] if dimension in array.coords else next(beside, array[dimension])


def named_axes(array: Any) -> tuple[Any, Any]:
    """The dimensions of y and x. Either is None if nothing says which it is."""
    def find(names: set[str]) -> Any:
        return next((one for one in array.dims if _names_of(_coordinate_of(array, one)) & names),
                    None)

    return find(_YS), find(_XS)


def joined_at_seam(given: Any) -> Any:
    """A region that is cut from longitudes of 0 to 360 may have its two ends in the middle."""
    x = named_axes(given)[1]
    if x is None or not _names_of(given[x]) & _LONGITUDES or given.sizes[x] < 3:
        return given
    jumps = np.flatnonzero(np.diff(given[x].values) > 180)
    return given.roll({x: -1 - jumps[0]}, roll_coords=True) if len(jumps) == 1 else given


class Grid:
    """`others` are the variables beside the array, among which its bounds and mapping may be."""

    def __init__(self, array: Any, others: Any) -> None:
        y, x = named_axes(array)
        rest = [one for one in array.dims if one not in (y, x)]
        self.x = rest.pop() if x is None else x
        self.y = rest.pop() if y is None else y
        self._array, self._variables = array, {**others, **array.coords}
        self._axes = {"x": _coordinate_of(array, self.x), "y": _coordinate_of(array, self.y)}
        self._named = array.encoding.get("grid_mapping", array.attrs.get("grid_mapping"))
        found = next((one for one in (self._named, "spatial_ref", "crs")
                      if one in self._variables), None)
        self._mapping = dict(self._variables[found].attrs) if found else {}

    def _is_lon_lat(self) -> bool:
        names = {key: _names_of(axis) for key, axis in self._axes.items()}
        return bool(names["x"] & _LONGITUDES and names["y"] & _LATITUDES
                    and "grid_longitude" not in names["x"])

    def _has_2d_coordinates(self) -> bool:
        return any({self.x, self.y} <= set(one.dims) and _names_of(one) & _LATITUDES | {
            str(one.name).lower()} & {"xlat", "nav_lat", "yc"}
            for one in self._array.coords.values())

    def _factor(self, coordinate: Any, crs: Any) -> float:
        """From a coordinate's unit to that of the CRS."""
        units = str(coordinate.attrs.get("units"))
        if self._is_lon_lat():
            return 180 / np.pi if units.startswith("rad") else -1 if units.endswith("_west") else 1
        # The axes of a geostationary view are angles.
        metres = (float(self._mapping.get("perspective_point_height", 0))
                  if units.startswith("rad") else _metres_in(units))
        if not metres or crs is None:
            return 1
        import pyproj
        known = pyproj.CRS.from_user_input(crs)
        return metres / known.axis_info[0].unit_conversion_factor if known.is_projected else 1

    def _axis(self, key: str, stated_step: float | None, crs: Any) -> dict[str, Any]:
        coordinate = self._axes[key]
        given, factor = _unpacked(coordinate), self._factor(coordinate, crs)
        name = coordinate.attrs.get("bounds", coordinate.encoding.get("bounds"))
        bounds = _unpacked(self._variables[name].transpose(coordinate.dims[0], ...)) if (
            name in self._variables and coordinate.dims[0] in self._variables[name].dims) else []
        if len(given) == 1 and not len(bounds) and stated_step:
            bounds = given[0] + np.array([-0.5, 0.5]) * abs(stated_step)
        rounding = np.spacing(np.abs(given).max()) if given.dtype.kind == "f" else 0
        return {"name": str(coordinate.name), "centres": (given.astype("f8") * factor).tolist(),
                "bounds": (np.ravel(bounds).astype("f8") * factor).tolist(),
                "rounding": float(rounding) * abs(factor),
                "kind": {"x": "longitude", "y": "latitude"}[key] if self._is_lon_lat() else ""}

    def _rotated_transform(self, stated: list[float]) -> list[float]:
        """rioxarray gives such a grid the coordinates xc and yc, which follow any slicing."""
        terms = []
        for name, (_, across, down) in ("xc", stated[:3]), ("yc", stated[3:]):
            if name not in self._variables or set(self._variables[name].dims) != {self.x, self.y}:
                return stated
            centres = self._variables[name].transpose(self.y, self.x)
            first, (height, width) = float(centres[0, 0]), centres.shape
            across = (float(centres[0, -1]) - first) / (width - 1) if width > 1 else across
            down = (float(centres[-1, 0]) - first) / (height - 1) if height > 1 else down
            terms += [first - (across + down) / 2, across, down]
        return stated if np.allclose(terms, stated, 1e-12, 1e-12) else terms

    def place(self, crs: Any) -> dict[str, Any]:
        """Coordinates come first, as a stated transform goes stale when the array is sliced."""
        stated = [float(term) for term in str(self._mapping.get("GeoTransform", "")).split()]
        is_stated = len(stated) == 6
        is_rotated = is_stated and (stated[2] != 0 or stated[4] != 0)
        has_axes = all(axis.name in self._array.coords and axis.dtype.kind in "iuf"
                       for axis in self._axes.values())
        only_counts = crs is None and self._has_2d_coordinates() and not any(
            "units" in axis.attrs for axis in self._axes.values())
        if has_axes and not is_rotated and not only_counts:
            steps = {"x": stated[1], "y": stated[5]} if is_stated else {}
            if any(len(axis) > 1 and key in steps and not np.isclose(
                    abs(float(axis[1] - axis[0])), abs(steps[key]), rtol=0.01)
                    for key, axis in self._axes.items()):
                steps = {}
            return {"axes": {key: self._axis(key, steps.get(key), crs) for key in self._axes}}
        if is_stated:
            return {"transform": self._rotated_transform(stated) if is_rotated else stated}
        if any({self.x, self.y} <= set(one.dims) for one in self._array.coords.values()):
            raise Error(f"{NAME} has only 2-D coordinates; give transform=, or put its file on a "
                        "grid with gdalwarp -geoloc -t_srs EPSG:4326")
        return {}

    def crs(self) -> Any:
        mapping = self._mapping
        stated = (mapping.get("crs_wkt") or mapping.get("spatial_ref")
                  or self._array.attrs.get("crs"))
        if stated is not None:
            return stated
        if "grid_mapping_name" in mapping:
            import pyproj
            # CF gives these in the unit of the axes, and pyproj takes them for metres.
            metres = _metres_in(self._axes["x"].attrs.get("units")) or 1
            origin = {key: float(np.ravel(mapping[key])[0]) * metres
                      for key in ("false_easting", "false_northing") if key in mapping}
            try:
                return pyproj.CRS.from_cf({**mapping, **origin})
            except (pyproj.exceptions.CRSError, KeyError) as error:
                raise Error(
                    f"{NAME}: its grid mapping cannot be read; give crs=: {error}") from None
        if self._is_lon_lat():
            return "EPSG:4326"
        if self._named and self._named not in self._variables and any(
                _names_of(axis) & {"grid_longitude", "rlon"} for axis in self._axes.values()):
            raise Error(f"{NAME} has lost its grid mapping, {self._named}; pass the Dataset with "
                        "var=, or give crs=")
        return None

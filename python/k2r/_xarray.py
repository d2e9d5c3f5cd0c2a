"""Describes a DataArray, or the variables of a Dataset, as one raster."""
import bisect
import os
from typing import Any

import numpy as np

from ._arrays import describe_cells, stored_type
from ._errors import Error
from ._outcome import Outcome
from ._rasters import Placement
from ._xarray_bands import Steps
from ._xarray_grid import NAME, Grid, joined_at_seam, named_axes

# An array that is in a file, without Dask, is loaded whole up to this size.
_MOST_BYTES_TO_LOAD = 2 ** 27


def _meant_type(array: Any) -> Any:
    """Classic netCDF has only signed integers, and OPeNDAP only unsigned bytes."""
    kind = {"true": "u", "false": "i"}.get(str(array.attrs.get("_Unsigned")).lower())
    own = array.dtype
    return np.dtype(f"{own.byteorder}{kind}{own.itemsize}") if kind and own.kind in "iu" else own


class _Missing:
    """Decoding takes what it applies out of the attributes, so what is there still applies."""

    def __init__(self, array: Any, nodata: Any) -> None:
        self._array, self._dtype = array, _meant_type(array)
        self._values = [self._as_cell(value)
                        for key in ("_FillValue", "missing_value", "nodata", "nodatavals")
                        if array.attrs.get(key) is not None
                        for value in np.ravel(array.attrs[key])[:1 if "nodata" in key else None]
                        if value is not None] if nodata is None else [nodata]
        limits = [*np.ravel(array.attrs.get("valid_range", [])), None, None]
        self._least, self._greatest = -np.inf, np.inf
        for key, either in zip(("valid_min", "valid_max"), limits):
            for limit in either, array.attrs.get(key):
                if limit is not None and not isinstance(limit, str):
                    self._limit(np.ravel(limit)[0], key == "valid_min")
        self._is_limited = (self._least, self._greatest) != (-np.inf, np.inf)
        if not self._values and self._is_limited and self._dtype.kind in "iu":
            ends = np.iinfo(self._dtype)
            self._values = [end for end in (ends.min, ends.max)
                            if not self._least <= end <= self._greatest][:1]
        self.nodata = self._values[0] if self._values else None

    def _as_cell(self, value: Any) -> Any:
        own = self._array.dtype
        if self._dtype != own and np.array(value).astype(own) == value:
            return np.array(value, own).view(self._dtype)[()]
        return self._dtype.type(value) if self._dtype.kind == "f" else value

    def _limit(self, limit: Any, is_least: bool) -> None:
        """It is in packed units, unless it is floating and the packed cells are not."""
        encoding, attributes = self._array.encoding, self._array.attrs
        is_unpacked = limit.dtype.kind == "f" and np.dtype(
            encoding.get("dtype", self._dtype)).kind in "iu"
        # The first are what decoding has applied, and the second what is left to apply.
        packing = attributes if is_unpacked else encoding
        scale, offset = (float(np.ravel(packing.get(key, usual))[0])
                         for key, usual in (("scale_factor", 1), ("add_offset", 0)))
        if str(encoding.get("_Unsigned")).lower() == "true" and limit.dtype.kind == "i":
            limit = limit.view(f"u{limit.dtype.itemsize}")
        if (scale, offset) == (1, 0):
            limit = self._as_cell(limit)
        elif is_unpacked:
            limit = round((limit - offset) / scale)
        else:
            # Half a step of slack, as unpacking rounds.
            slack = 0.5 if limit.dtype.kind in "iu" else 0
            limit = (float(limit) + (-slack if is_least else slack)) * scale + offset
        if is_least == (scale > 0):
            self._least = max(self._least, limit)
        else:
            self._greatest = min(self._greatest, limit)

    def excludes_all(self, cells: Any) -> bool:
        """Whether there are values, and the limits leave none. Arithmetic can keep old limits."""
        if not self._is_limited or self._dtype.kind != "f":
            return False
        values = cells[np.isfinite(cells) & ~np.isin(cells, self._values)]
        return bool(values.size and ((values < self._least) | (values > self._greatest)).all())

    def replaced(self, cells: Any) -> Any:
        """With nodata or NaN for the cells that are missing in some other way."""
        cells = np.asarray(cells).view(self._dtype)
        filler = np.nan if self._dtype.kind == "f" else self.nodata
        if filler is None or (len(self._values) < 2 and not self._is_limited):
            return cells
        is_missing = (cells < self._least) | (cells > self._greatest) | np.isin(cells, self._values)
        return np.where(is_missing, self._dtype.type(filler), cells)


class _Variable:
    def __init__(self, name: str, array: Any, grid: Grid, nodata: Any) -> None:
        self.array = array.transpose(..., grid.y, grid.x)
        self.steps, self._missing = Steps(self.array), _Missing(array, nodata)
        self._stored = stored_type(name, _meant_type(array))
        self.is_in_memory = array.chunks is None and (
            array.variable._in_memory or array.nbytes <= _MOST_BYTES_TO_LOAD)
        try:
            self._cells = self.array.values if self.is_in_memory else self.array.variable
        except (OSError, RuntimeError) as error:
            raise Error(f"{NAME} cannot be read: {error}") from error
        if self.is_in_memory and self._missing.excludes_all(self._cells[(0,) * (array.ndim - 2)]):
            Outcome([f"{NAME}: no cell of its first band is within its valid range; if it was "
                     "computed, drop the attributes valid_range, valid_min and valid_max"],
                    "", None).tell()

    def bands(self) -> list[dict[str, Any]]:
        unit = self.array.attrs.get("units")
        return [{"dtype": _meant_type(self.array), "nodata": self._missing.nodata,
                 "scale": self._packing("scale_factor", "scales", place),
                 "offset": self._packing("add_offset", "offsets", place),
                 "unit": unit if isinstance(unit, str) else None, "tags": tags}
                for place, tags in zip(self.steps.places(), self.steps.band_tags())]

    def _packing(self, of_all: str, of_each: str, place: dict[Any, int]) -> float | None:
        """Where bands differ, rioxarray lists a value for each band of the file.

        It keeps that list after applying it, so only whole numbers are known to be still packed.
        """
        array = self.array
        if of_all in array.attrs:
            return float(np.ravel(array.attrs[of_all])[0])
        if of_each not in array.attrs or "band" not in array.coords or array.dtype.kind == "f":
            return None
        values, number = np.ravel(array.attrs[of_each]), array["band"].values.flat[
            place.get("band", 0)]
        return float(values[int(number) - 1]) if number in range(1, len(values) + 1) else None

    def read(self, band: int, rows: slice, columns: slice) -> Any:
        place = np.unravel_index(band, self.array.shape[:-2])
        return self._missing.replaced(self._cells[(*place, rows, columns)])

    def chunks(self) -> dict[str, Any] | None:
        """What the engine needs to read each chunk once. None if the cells are in memory."""
        def read(start: list[int], count: list[int]) -> Any:
            box = tuple(slice(first, first + size) for first, size in zip(start, count))
            return np.ascontiguousarray(self._missing.replaced(self._cells[box]), self._stored)

        array, preferred = self.array, self.array.encoding.get("preferred_chunks", {})
        return None if self.is_in_memory else {
            "shape": array.shape, "read": read,
            "chunk": [preferred.get(one, 0) for one in array.dims],
            "starts": [np.unique(np.cumsum([0, *sizes])).tolist() for sizes in array.chunks or ()]}


def _with_coordinates(dataset: Any) -> Any:
    """Without decoding, only an attribute says which variables are coordinates."""
    names = {name for one in dataset.data_vars.values()
             for name in str(one.attrs.get("coordinates", "")).split()} & set(dataset.data_vars)
    return dataset.set_coords(names) if names else dataset


def _as_numbers(array: Any) -> Any:
    """Decoding makes durations of a variable in a unit such as days, which the file counts in."""
    units = array.encoding.get("units", "hours")
    code = {"days": "D", "hours": "h", "minutes": "m", "seconds": "s", "milliseconds": "ms"}
    if array.dtype.kind != "m" or units not in code:
        return array
    counted = (array / np.timedelta64(1, code[units])).assign_attrs(array.attrs, units=units)
    counted.encoding = array.encoding
    return counted


def _arrays_of(name: str, dataset: Any, wanted: list[str]) -> list[Any]:
    """The variables that are asked for, or else all that have a grid."""
    bounds = {one.attrs.get("bounds", one.encoding.get("bounds"))
              for one in dataset.variables.values()}
    arrays = {str(key): one for key, one in dataset.data_vars.items()
              if one.ndim >= 2 and one.dtype.kind in "biufm" and key not in bounds}
    arrays = {key: one for key, one in arrays.items() if None not in named_axes(one)} or arrays
    if not arrays:
        raise Error(f"{name}: the Dataset has no variable with a grid of numbers")
    for key in set(wanted) - set(arrays):
        raise Error(f"the Dataset has no variable {key!r}; var takes {', '.join(arrays)}")
    return [arrays[key] for key in dict.fromkeys(wanted or arrays)]


def describe_xarray(name: str, given: Any, placement: Placement,
                    wanted: list[str]) -> dict[str, Any]:
    is_dataset = hasattr(given, "data_vars")
    given = joined_at_seam(_with_coordinates(given) if is_dataset else given)
    arrays = [_as_numbers(one)
              for one in (_arrays_of(name, given, wanted) if is_dataset else [given])]
    for array in arrays:
        if array.ndim < 2 or array.size == 0:
            raise Error(f"{name} needs cells in at least 2 dimensions, not the shape {array.shape}")
    grid = Grid(arrays[0], {**given.data_vars, **given.coords} if is_dataset else {})
    for array in arrays:
        if not {grid.y, grid.x} <= set(array.dims):
            raise Error(f"the Dataset has {arrays[0].name} and {array.name} on different grids; "
                        "choose with var")
    variables = [_Variable(name, array, grid, placement.nodata) for array in arrays]
    bands: list[dict[str, Any]] = []
    firsts, tags = [], {}
    for variable in variables:
        firsts.append(len(bands))
        bands += variable.bands()
        tags.update(variable.steps.dataset_tags(len(variables) == 1))

    def read(band: int, is_mask: bool, rows: slice, columns: slice) -> Any:
        place = bisect.bisect(firsts, band) - 1
        return variables[place].read(band - firsts[place], rows, columns)

    crs = grid.crs() if placement.crs is None else placement.crs
    about = describe_cells("the Dataset" if is_dataset else NAME, variables[0].array.shape[-2:],
                           bands, read, placement.transform, crs)
    files = {one.encoding.get("source") for one in (given, *arrays)}
    return {**about, **(grid.place(crs) if placement.transform is None else {}),
            "tags": [f"{key}={value}" for key, value in tags.items()],
            "chunked": {first: one.chunks() for first, one in zip(firsts, variables)},
            "sources": [one.steps for one in variables],
            "is_in_memory": all(one.is_in_memory for one in variables),
            "is_transposed": arrays[0].dims.index(grid.x) < arrays[0].dims.index(grid.y),
            "files": [os.fsencode(file) for file in files if isinstance(file, str)]}

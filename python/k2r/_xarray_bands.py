"""Labels the bands of a DataArray with the metadata that a netCDF variable's bands have."""
import itertools
from typing import Any

import numpy as np

from . import _keywords

_UNITS = "seconds since 1970-01-01"
_TIME_ATTRIBUTES = "units", "calendar", "month_lengths", "leap_year", "leap_month"
_OTHER_ATTRIBUTES = "axis", "standard_name", "positive"


def _spelled(value: Any) -> str:
    return "{" + ",".join(map(str, value)) + "}" if _keywords.is_list(value) else str(value)


def _as_numbers(coordinate: Any) -> tuple[Any, dict[str, Any]] | None:
    """Times as numbers, with the attributes that say what they count. None if they are not."""
    values = coordinate.values
    if values.dtype.kind == "M":
        seconds = (values.astype("M8[ms]") - np.datetime64(0, "ms")) / np.timedelta64(1, "s")
        return seconds, {"units": _UNITS, "calendar": "proleptic_gregorian"}
    if values.size and _keywords.is_from(values.flat[0], "cftime", "datetime"):
        import cftime
        calendar = values.flat[0].calendar
        return (np.asarray(cftime.date2num(values, _UNITS, calendar), "f8"),
                {"units": _UNITS, "calendar": calendar})
    units = str(coordinate.attrs.get("units"))
    is_undecoded = values.dtype.kind in "iuf" and (" since " in units or " as %" in units)
    return (values, coordinate.attrs) if is_undecoded else None


class Steps:
    """The dimensions of an array before its last two, which are the grid's."""

    def __init__(self, array: Any) -> None:
        self.array, self.dims = array, array.dims[:-2]
        times = [one for one in array.coords.values()
                 if set(one.dims) <= set(self.dims) and _as_numbers(one)]
        # A forecast has both the time that it was made and the time that it is for.
        self.time: Any = max(times, default=None, key=lambda one: (
            one.attrs.get("standard_name") != "forecast_reference_time", one.ndim > 0,
            one.name in ("time", "valid_time")))
        # The dimension that times take the place of.
        self.along = max(() if self.time is None else reversed(self.time.dims), default=None,
                         key=lambda one: _as_numbers(array[one]) is not None)

    def _name_of(self, dimension: Any) -> str:
        return "time" if dimension == self.along else str(dimension) + "_value" * (
            dimension == "time" and self.time is not None)

    def _others(self) -> list[Any]:
        """Numbers from 1 under the name `band`, as rioxarray has them, say nothing new."""
        return [one for one in self.dims if one != self.along and not (
            one == "band" and len(self.dims) == 1
            and list(self.array[one].values) == list(range(1, self.array.sizes[one] + 1)))]

    def _times(self) -> Any:
        numbers, _ = _as_numbers(self.time) or (None, None)
        return type(self.array.variable)(self.time.dims, numbers).set_dims(
            {one: self.array.sizes[one] for one in self.dims}).values.reshape(-1)

    def dataset_tags(self, is_alone: bool) -> dict[str, str]:
        """Only an array that `is_alone` has dimensions that are those of all the bands."""
        attributes = {self._name_of(one): self.array[one].attrs for one in self._others()}
        values = {self._name_of(one): self.array[one].values for one in self._others()}
        if self.time is not None:
            values["time"], attributes["time"] = _as_numbers(self.time) or (None, None)
        tags = {f"{name}#{key}": _spelled(own[key]) for name, own in attributes.items()
                for key in _TIME_ATTRIBUTES + _OTHER_ATTRIBUTES if key in own}
        for name, own in values.items():
            numbers = np.ravel(own) if own.dtype.kind in "iuf" else np.arange(own.size) + 1
            tags[f"NETCDF_DIM_{name}_DEF"] = _spelled([numbers.size, 6])
            tags[f"NETCDF_DIM_{name}_VALUES"] = _spelled(numbers)
        names = [self._name_of(one) for one in self.dims if self._name_of(one) in values]
        if names:
            is_whole = is_alone and (self.time is None or self.time.ndim < 2)
            tags["NETCDF_DIM_EXTRA" if is_whole else "DIMENSION_ORDER"] = _spelled(names)
        return tags

    def places(self) -> list[dict[Any, int]]:
        """For each band, where it is along each dimension."""
        return [dict(zip(self.dims, place))
                for place in itertools.product(*map(range, self.array.shape[:-2]))]

    def band_tags(self) -> list[list[str]]:
        texts = {one: [_keywords.coordinate_text(value) for value in self.array[one].values]
                 for one in self._others()}
        shared = [] if self.array.name is None else [f"NETCDF_VARNAME={self.array.name}"]
        tags = [shared + [f"NETCDF_DIM_{self._name_of(one)}={texts[one][place[one]]}"
                          for one in texts] for place in self.places()]
        for own, time in zip(tags, [] if self.time is None else self._times()):
            own.append(f"NETCDF_DIM_time={float(time)!r}")
        return tags

"""Checks the values of keywords, and makes them the plain values that k2r._native takes.

A value of the wrong type is a TypeError, and a wrong value of the right type an Error.
"""
import datetime
import decimal
import math
import numbers
import operator
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _native
from ._errors import Error

Path = str | os.PathLike[str]
Instant = str | datetime.date
Pairs = Mapping[str, object]
Progress = Callable[[float], object]
Explain = Callable[[dict[str, float]], object]
Converter = Callable[[str, Any], Any]


def wrong_type(name: str, wanted: str, value: object) -> TypeError:
    shown = repr(value) if isinstance(value, (str, float)) else type(value).__name__
    return TypeError(f"{name} must be {wanted}, not {shown[:60]}")


def is_from(value: object, package: str, *classes: str) -> bool:
    """Tests a value's type without importing a package that may be missing or slow to load."""
    return any(kind.__name__ in classes and kind.__module__.partition(".")[0] == package
               for kind in type(value).__mro__)


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def _scalar(value: Any) -> Any:
    """Takes the value out of an array of no dimensions, such as the mean of a DataArray."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "__array__"):
        return value.__array__()[()]
    return value


def _encoded(name: str, value: Path) -> bytes:
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise Error(f"{name} holds a null character")
    return encoded


def text(name: str, value: Any) -> bytes:
    if not isinstance(value, str):
        raise wrong_type(name, "a string", value)
    return _encoded(name, value)


def path(name: str, value: Any) -> bytes:
    if not is_path(value) and not isinstance(value, bytes):
        raise wrong_type(name, "a path", value)
    if not os.fspath(value):
        raise Error(f"{name}: a file name is empty")
    return _encoded(name, value)


def switch(name: str, value: Any) -> bool:
    value = _scalar(value)
    if is_from(value, "numpy", "bool_", "bool") or (
            isinstance(value, numbers.Integral) and value in (0, 1)):
        return bool(value)
    raise wrong_type(name, "True or False", value)


def _parses(value: object, kind: type) -> bool:
    try:
        return isinstance(value, str) and kind(value) is not None
    except ValueError:
        return False


def number(name: str, value: Any) -> Any:
    value = _scalar(value)
    is_number = isinstance(value, (numbers.Real, decimal.Decimal)) and not isinstance(value, bool)
    if not is_number and not _parses(value, float):
        raise wrong_type(name, "a number", value)
    return value


def _bound(name: str, value: Any) -> str:
    """As text, in which a float32 is its shortest decimal and an integer keeps every digit."""
    value = number(name, value)
    return str(value) if _parses(str(value), float) else repr(float(value))


def coordinate(name: str, value: Any) -> float:
    found = float(number(name, value))
    if not math.isfinite(found):
        raise Error(f"{name} needs finite numbers, not {found}")
    return found


def _integer(name: str, value: Any) -> int:
    value = _scalar(value)
    if isinstance(value, bool) or not (isinstance(value, numbers.Integral) or _parses(value, int)):
        raise wrong_type(name, "a whole number", value)
    whole = int(value) if isinstance(value, str) else operator.index(value)
    if abs(whole) >= 2 ** 63:
        raise Error(f"{name} is too large: {whole}")
    return whole


def positive(name: str, value: Any) -> int:
    whole = _integer(name, value)
    if whole < 1:
        raise Error(f"{name} needs a whole number of at least 1, not {whole}")
    return whole


def _threads(name: str, value: Any) -> int:
    is_all = isinstance(value, str) and value.upper() == "ALL_CPUS"
    return 0 if is_all else min(positive(name, value), 2 ** 16)


def is_list(value: object) -> bool:
    return (isinstance(value, Iterable) and not isinstance(value, (str, bytes, Mapping))
            and getattr(value, "ndim", 1) != 0)


def _several(name: str, value: Any, count: int, wanted: str) -> list[Any]:
    items = list(value) if is_list(value) else None
    if items is None or len(items) != count:
        raise TypeError(f"{name} must be {wanted}, not "
                        + (type(value).__name__ if items is None else f"{len(items)} value(s)"))
    return items


def _range(name: str, value: Any) -> list[str | None]:
    return [None if end is None else _bound(name, end)
            for end in _several(name, value, 2, "a pair of numbers, of which one may be None")]


def _nodata(name: str, value: Any) -> str:
    return "none" if isinstance(value, str) and value.lower() == "none" else _bound(name, value)


def _edges(name: str, value: Any) -> list[str]:
    if isinstance(value, str):
        return _native.split_list(text(name, value))
    if not is_list(value):
        raise wrong_type(name, "a list of numbers", value)
    return [_bound(name, edge) for edge in value]


def _corners(name: str, value: Any) -> list[float]:
    return [coordinate(name, side) for side in _several(name, value, 4, "four numbers")]


def _cell_window(name: str, value: Any) -> list[int]:
    x, y, width, height = _several(name, value, 4, "four whole numbers")
    return [_integer(name, x), _integer(name, y), positive(name, width), positive(name, height)]


def _bands(name: str, value: Any) -> list[int]:
    return [positive(name, band) for band in (value if is_list(value) else [value])]


def _names(name: str, value: Any) -> list[bytes]:
    """One string is a list with commas, as on the command line."""
    if isinstance(value, str):
        value = _native.split_list(text(name, value))
    if not is_list(value):
        raise wrong_type(name, "a string or a list of strings", value)
    return [text(f"each item of {name}", item) for item in value]


def variables(name: str, value: Any) -> list[bytes]:
    return [] if value is None else [text(name, one)
                                     for one in (value if is_list(value) else [value])]


def coordinate_text(value: Any) -> str:
    """How a place along a dimension is spelled. A duration is a number of hours."""
    value = _scalar(value)
    if is_from(value, "numpy", "timedelta64") or isinstance(value, datetime.timedelta):
        import numpy as np
        value = np.timedelta64(value) / np.timedelta64(1, "h")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _dimensions(name: str, value: Any) -> list[tuple[bytes, list[bytes]]]:
    if not isinstance(value, Mapping):
        value = {key: _native.split_list(text(name, values)) for key, _, values in (
            os.fsdecode(pair).partition("=") for pair in pairs(name, value))}
    found = [(text(f"each key of {name}", key), [
        text(name, coordinate_text(one)) for one in (values if is_list(values) else [values])])
        for key, values in value.items()]
    if not all(values for _, values in found):
        raise Error(f"{name} needs a value for each dimension")
    return found


def instant(name: str, value: Any) -> str:
    value = _scalar(value)
    if isinstance(value, str) or is_from(value, "numpy", "datetime64"):
        return str(value)
    if isinstance(value, datetime.date) or is_from(value, "cftime", "datetime"):
        return str(value.isoformat())
    raise wrong_type(name, "a date, a time or a string", value)


def _interval(name: str, value: Any) -> list[str]:
    ends = _several(name, value, 2, "a pair of dates or times")
    return [farthest if end is None else instant(name, end)
            for end, farthest in zip(ends, ("0001-01-01", "9999-12-31"))]


def crs(name: str, value: Any) -> bytes:
    value = _scalar(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        value = f"EPSG:{value}"
    elif is_from(value, "osgeo", "SpatialReference"):
        value = value.ExportToWkt(["FORMAT=WKT2_2019"])
    elif is_from(value, "rasterio", "CRS"):
        value = value.to_wkt(version="WKT2_2019") if value else ""
    elif hasattr(value, "to_wkt") and not hasattr(value, "geom_type"):
        value = value.to_wkt()
    if not isinstance(value, str):
        raise wrong_type(name, "a string, an EPSG number or a CRS object", value)
    return text(name, f"EPSG:{value}" if value.isdigit() else value)


def pairs(name: str, value: Any) -> list[bytes]:
    def spelled(item: object) -> str:
        if isinstance(item, (list, tuple)):
            return ",".join(map(spelled, item))
        return os.fsdecode(item) if isinstance(item, os.PathLike) else str(item)

    if isinstance(value, Mapping):
        value = [f"{key}={spelled(item)}" for key, item in value.items()]
    items = list(value) if is_list(value) else [value]
    if not all(isinstance(item, str) and "=" in item for item in items):
        raise wrong_type(name, "a dictionary, or strings of the form NAME=VALUE", value)
    return [text(name, item) for item in items]


def _function(name: str, value: Any) -> Any:
    if not callable(value):
        raise wrong_type(name, "a function", value)
    return value


def _each(converter: Converter, names: str) -> dict[str, Converter]:
    return dict.fromkeys(names.split(), converter)


_CONVERTERS: dict[str, Converter] = {
    **_each(switch, "filter_only raw overwrite append geometry long use_index count minmax"),
    **_each(switch, "band_names as_xarray class_rows cells"),
    **_each(text, "calc prefix resampling"),
    **_each(coordinate, "fill fill_weight min_coverage buffer"),
    **_each(text, "match pixels over_time per form layer where sql dialect format layer_name"),
    **_each(_bound, "eq gt ge lt le"),
    **_each(positive, "top bottom nearest"),
    **_each(_names, "stats select"),
    **_each(_corners, "spat projwin"),
    **_each(pairs, "open_options layer_options dataset_options creation_options"),
    "raster_open_options": pairs, "a_srs": crs, "a_nodata": _nodata, "bins": _edges,
    **_each(_function, "progress explain"),
    "range": _range, "bands": _bands, "time": _interval, "srcwin": _cell_window, "s_srs": crs,
    "var": variables, "dim": _dimensions, "chart": path, "num_threads": _threads}


def plain(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out the keywords that are not set: None, or False for one that is no switch."""
    return {name: _CONVERTERS[name](name, value) for name, value in keywords.items()
            if value is not None and (value is not False or _CONVERTERS[name] is switch)}

"""Describes cells that are in memory, or behind a Python object, so that the engine can ask for
one window of them at a time."""
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _keywords
from ._errors import Error
from ._rasters import Placement

# Takes a band from 0, whether its mask is wanted, and the rows and columns.
Reader = Callable[[int, bool, slice, slice], Any]


def geotransform_of(transform: Any) -> list[float]:
    """An Affine has nine numbers, row by row; six are in GDAL's order."""
    terms = [_keywords.coordinate("transform", term) for term in transform
             ] if _keywords.is_list(transform) else []
    if len(terms) == 9:
        return [terms[i] for i in (2, 0, 1, 5, 3, 4)]
    if len(terms) != 6:
        raise _keywords.wrong_type("transform", "an Affine or GDAL's six numbers", transform)
    if terms[1] == 0 and terms[3] == 0:
        raise Error("transform: six numbers must be in GDAL's order, x0, dx, 0, y0, 0, dy; "
                    "for rasterio's order, give an Affine")
    return terms


def stored_type(name: str, dtype: Any) -> Any:
    """The type in which the engine gets the cells, which holds each of them exactly."""
    if dtype.kind == "c":
        raise Error(f"{name} is complex, and complex values have no order or range")
    if dtype.kind not in "biuf" or dtype.itemsize > 8:
        raise TypeError(f"{name} must hold numbers of up to 64 bits, not {dtype}")
    if dtype.kind == "b":
        return np.dtype("u1")
    return np.dtype("f4") if dtype.kind == "f" and dtype.itemsize == 2 else dtype.newbyteorder("=")


def _nodata_for(dtype: Any, nodata: Any) -> dict[str, float]:
    """A value that no cell can hold marks none."""
    if nodata is None:
        return {}
    nodata = _keywords.number("nodata", nodata)
    if dtype.kind == "f":
        return {"nodata": float(dtype.type(nodata) if dtype.itemsize == 2 else nodata)}
    if not math.isfinite(float(nodata)) or not float(nodata).is_integer():
        return {}
    whole = int(float(nodata) if isinstance(nodata, str) else nodata)
    limits = np.iinfo("u1" if dtype.kind == "b" else dtype)
    return {"nodata": whole} if limits.min <= whole <= limits.max else {}


def describe_cells(name: str, shape: tuple[int, ...], bands: list[dict[str, Any]], reader: Reader,
                   transform: Any, crs: Any) -> dict[str, Any]:
    """Each band has a `dtype` and a `nodata`, and may have what else the engine knows of one."""
    if min(shape) == 0 or max(shape) >= 2 ** 31 or not bands:
        raise Error(f"{name} needs from 1 to 2147483647 cells along each side")
    types = [stored_type(name, band["dtype"]) for band in bands]

    def read(band: int, is_mask: bool, x0: int, y0: int, x1: int, y1: int) -> Any:
        cells = reader(band, is_mask, slice(y0, y1), slice(x0, x1))
        return np.ascontiguousarray(cells, "u1" if is_mask else types[band])

    about = {"name": name, "height": shape[0], "width": shape[1], "read": read, "bands": [
        {**{key: value for key, value in band.items() if value is not None and key != "nodata"},
         **_nodata_for(band["dtype"], band["nodata"]), "type": kind.str[1:]}
        for band, kind in zip(bands, types)]}
    if transform is not None:
        about["transform"] = geotransform_of(transform)
    if crs is not None:
        about["crs"] = _keywords.crs("crs", crs)
    return about


def describe_array(name: str, array: Any, placement: Placement) -> dict[str, Any]:
    if array.ndim not in (2, 3):
        raise Error(f"{name} needs 2 dimensions, or 3 with the bands first, not {array.ndim}")
    layers = (1,) * (3 - array.ndim) + array.shape
    cells, hidden = np.asarray(np.ma.getdata(array)).reshape(layers), np.ma.getmask(array)
    has_mask = hidden is not np.ma.nomask

    def read(band: int, is_mask: bool, rows: slice, columns: slice) -> Any:
        if is_mask:
            return np.where(hidden.reshape(layers)[band, rows, columns], np.uint8(0), np.uint8(255))
        return cells[band, rows, columns]

    band = {"dtype": array.dtype, "nodata": placement.nodata, "has_mask": has_mask}
    about = describe_cells("the array" if name != "weights" else "the array of weights", layers[1:],
                           [band] * layers[0], read, placement.transform, placement.crs)
    return {**about, "is_in_memory": True}


def describe_rasterio(dataset: Any) -> dict[str, Any]:
    def tags(*band: int) -> list[bytes]:
        return _keywords.pairs("tags", dataset.tags(*band))

    def read(band: int, is_mask: bool, rows: slice, columns: slice) -> Any:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        return (dataset.read_masks if is_mask else dataset.read)(band + 1, window=window)

    is_placed = not dataset.transform.is_identity
    if not is_placed and (dataset.gcps[0] or dataset.rpcs):
        raise Error(f"{dataset.name}: it is located only by GCPs or RPCs; put it on a grid with "
                    "gdalwarp or a WarpedVRT")
    bands = [
        {"dtype": np.dtype(kind.replace("complex_int16", "complex64")), "nodata": nodata,
         "scale": scale, "offset": offset, "unit": unit, "description": description,
         "is_alpha": colour.name == "alpha", "tags": tags(number),
         "has_mask": [flag.name for flag in flags] not in (["all_valid"], ["nodata"])}
        for number, kind, nodata, scale, offset, unit, description, colour, flags in zip(
            dataset.indexes, dataset.dtypes, dataset.nodatavals, dataset.scales, dataset.offsets,
            dataset.units, dataset.descriptions, dataset.colorinterp, dataset.mask_flag_enums)]
    about = describe_cells(dataset.name, dataset.shape, bands, read,
                           dataset.transform if is_placed else None, dataset.crs)
    files = [file for one in (dataset, getattr(dataset, "src_dataset", None)) if one is not None
             for file in one.files]
    return {**about, "tags": tags(), "files": [os.fsencode(file) for file in files]}

"""Takes each kind of raster to what k2r._native reads."""
import dataclasses
import os
from typing import Any

from . import _files, _keywords, _native, _osgeo
from ._errors import Error
from ._keywords import is_from

Argument = bytes | dict[str, Any] | _native.OpenRaster


@dataclasses.dataclass
class Placement:
    """The keywords that describe an array."""
    transform: Any = None
    crs: Any = None
    nodata: Any = None

    def refuse(self, kind: str) -> None:
        for name, value in vars(self).items():
            if value is not None:
                other = {"crs": "a_srs", "nodata": "a_nodata"}.get(name)
                raise Error(f"{name} applies to an array, not to {kind}"
                            + (f"; join, query and open take {other} for that" if other else ""))


def _still_names_it(path: str) -> bool:
    """A relative name leads to another file once the working directory has changed."""
    return os.path.isabs(path) or _files.is_open(path)


def _from_rasterio(dataset: Any) -> Argument:
    if dataset.closed:
        raise Error(f"{dataset.name}: the dataset is closed")
    # A plain file is read directly, which needs neither Python nor the GIL.
    if type(dataset).__name__ == "DatasetReader" and not dataset.options:
        if os.path.isfile(dataset.name) and _still_names_it(dataset.name):
            return os.fsencode(dataset.name)
        if dataset.driver == "K2R" and dataset.files and _still_names_it(dataset.files[0]):
            return os.fsencode(dataset.files[0])
    from ._arrays import describe_rasterio
    return describe_rasterio(dataset)


def argument_of(name: str, raster: Any, placement: Placement, var: Any = None) -> Argument:
    if isinstance(raster, _native.OpenRaster):
        placement.refuse("an open raster")
        return raster
    if _keywords.is_path(raster) or isinstance(raster, bytes):
        placement.refuse("a path")
        return _keywords.path(name, raster)
    if is_from(raster, "osgeo", "Dataset"):
        placement.refuse("a dataset")
        return {"address": _osgeo.address_of(raster), "owner": raster,
                "name": os.fsencode(raster.GetDescription() or "the dataset")}
    if is_from(raster, "rasterio", "DatasetBase"):
        placement.refuse("a dataset")
        return _from_rasterio(raster)
    if is_from(raster, "numpy", "ndarray"):
        from ._arrays import describe_array
        return describe_array(name, raster, placement)
    if is_from(raster, "xarray", "DataArray", "Dataset"):
        from ._xarray import describe_xarray
        names = [os.fsdecode(one) for one in _keywords.variables("var", var)]
        return describe_xarray(name, raster, placement, names)
    raise _keywords.wrong_type(
        name, "a path, a rasterio or GDAL dataset, an array, a DataArray or a Dataset", raster)


def on_grid(name: str, array: Any, main: _native.OpenRaster) -> Argument:
    """A bare array, of weights or among `rasters`, lies where the main raster does."""
    width, height, transform, is_transposed, edges = main.grid()
    shape = (width, height) if is_transposed else (height, width)
    if array.shape[-2:] != shape:
        raise Error(f"{name}: an array needs the raster's shape, {shape}, not "
                    f"{array.shape}; a DataArray or a file may have another")
    from ._arrays import describe_array
    cells = array.swapaxes(-1, -2) if is_transposed else array
    return {**describe_array(name, cells, Placement(transform)), "tags": edges}

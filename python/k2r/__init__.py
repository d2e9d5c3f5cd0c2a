"""Compact, self-indexed rasters: convert to them, join layers against them and query them."""
from . import _native
from ._api import Raster, convert, join, open, query
from ._errors import Cancelled, Error, K2RWarning

__all__ = ["Cancelled", "Error", "K2RWarning", "Raster", "convert", "join", "open", "query"]
__version__: str = _native.version()

# From here on, osgeo.gdal and rasterio open K2R files even where the plugin is not installed.
_native.register_drivers()

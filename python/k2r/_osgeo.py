"""Lends objects of GDAL's own Python bindings to the engine."""
from typing import Any

from . import _native
from ._errors import Error


def address_of(lent: Any) -> int:
    """The caller has to keep the object alive."""
    from osgeo import gdal
    driver = gdal.GetDriverByName("K2R")
    if driver is None or int(driver.this) != _native.driver_address("K2R"):
        raise Error("osgeo runs on another copy of GDAL than k2r does; give a path instead")
    try:
        lent.GetDescription()
    except TypeError:
        raise Error(f"the {type(lent).__name__.lower()} is closed") from None
    return int(lent.this)

"""Moves shapely geometries to and from WKB, with any version of shapely."""
from collections.abc import Sequence
from typing import Any

import geopandas.array
import shapely

from ._tables import objects


def _holds_shapely_1() -> bool:
    return not hasattr(shapely, "to_wkb") and not geopandas.options.use_pygeos


def to_wkb(shapes: geopandas.array.GeometryArray) -> Any:
    if not _holds_shapely_1():
        return geopandas.array.to_wkb(shapes)
    # GeoPandas would make a new writer for each geometry, which costs more than using it.
    from shapely import geos
    write = geos.WKBWriter(geos.lgeos).write
    return [None if shape is None else write(shape) for shape in shapes.data]


def from_wkb(items: Sequence[bytes | None], crs: Any) -> geopandas.array.GeometryArray:
    return geopandas.array.from_wkb(objects(items), crs=crs)


def as_array(shapes: Sequence[Any], crs: Any) -> geopandas.array.GeometryArray:
    if _holds_shapely_1():
        return geopandas.array.GeometryArray(objects(shapes), crs=crs)
    return geopandas.array.from_shapely(objects(shapes), crs=crs)

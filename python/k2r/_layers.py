"""Moves features between OGR layers in memory and data frames."""
import contextlib
import uuid
from collections.abc import Iterator
from typing import Any

import geopandas
import pandas
from osgeo import gdal, ogr, osr

from ._errors import Error
from ._flags import Path


@contextlib.contextmanager
def memory_file() -> Iterator[str]:
    """Gives the name for a GeoPackage that is removed afterwards."""
    path = f"/vsimem/{uuid.uuid4().hex}.gpkg"
    try:
        yield path
    finally:
        if gdal.VSIStatL(path):
            gdal.Unlink(path)


def open_vector(path: Path, options: list[str]) -> Any:
    """Raises Error whether or not GDAL's bindings are set to raise."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        source = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR,
                             open_options=options)
        cause = gdal.GetLastErrorMsg()
    except RuntimeError as error:
        source, cause = None, str(error)
    finally:
        gdal.PopErrorHandler()
    if source is None:
        raise Error(f"cannot open the layer {path}: {cause}")
    return source


@contextlib.contextmanager
def new_layer(path: str, name: str, crs: Any, kind: int = ogr.wkbUnknown) -> Iterator[Any]:
    source = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    layer = source.CreateLayer(name, crs, kind, options=[
        "SPATIAL_INDEX=NO", "FID=k2r_fid", "GEOMETRY_NAME=k2r_geometry"])
    layer.StartTransaction()
    yield layer
    layer.CommitTransaction()


def write_geometries(frame: geopandas.GeoDataFrame, path: str, row_field: str) -> None:
    """Writes each geometry with its row's position and, for a chart's legend, a name."""
    crs = osr.SpatialReference(frame.crs.to_wkt()) if frame.crs else None
    if crs:
        crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    names = frame["name"] if "name" in frame else frame.index
    with new_layer(path, "frame", crs) as layer:
        layer.CreateFields([ogr.FieldDefn(row_field, ogr.OFTInteger64), ogr.FieldDefn("name")])
        feature = ogr.Feature(layer.GetLayerDefn())
        for row, (name, shape) in enumerate(zip(names, frame.geometry.to_wkb())):
            feature.SetFID(row)
            feature.SetFieldInteger64(0, row)
            feature.SetFieldString(1, str(name))
            feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(shape) if shape else None)
            layer.CreateFeature(feature)


def _column(values: list[Any], field: Any) -> pandas.Series:
    kind = field.GetType()
    if kind in (ogr.OFTDate, ogr.OFTDateTime):
        zoned = any(value and len(value) > 19 and value[19:].strip(".0123456789")
                    for value in values)
        return pandas.to_datetime(pandas.Series(values, dtype=object), utc=zoned)
    if kind in (ogr.OFTInteger, ogr.OFTInteger64):
        types = ("bool", "boolean") if field.GetSubType() == ogr.OFSTBoolean else ("int64", "Int64")
        return pandas.Series(values, dtype=types[None in values])
    return pandas.Series(values, dtype=float if kind == ogr.OFTReal else object)


def read_frame(path: str) -> pandas.DataFrame:
    """A GeoDataFrame if the layer has geometry. Whole numbers stay whole, even beside nulls."""
    source = open_vector(path, [])
    layer = source.GetLayer(0)
    fields = layer.schema
    rows, shapes = [], []
    for feature in layer:
        rows.append([feature.GetField(i) for i in range(len(fields))])
        shape = feature.GetGeometryRef()
        if shape and shape.HasCurveGeometry():
            shape = shape.GetLinearGeometry()
        if shape:
            shape.SetMeasured(False)
        shapes.append(bytes(shape.ExportToWkb()) if shape else None)
    frame = pandas.DataFrame(
        {field.GetName(): _column([row[i] for row in rows], field)
         for i, field in enumerate(fields)}, index=pandas.RangeIndex(len(rows)))
    if layer.GetGeomType() == ogr.wkbNone:
        return frame
    crs = layer.GetSpatialRef()
    known = crs and not crs.GetName().startswith("Undefined")
    return geopandas.GeoDataFrame(
        frame.rename(columns={"geometry": "geometry_1"}),
        geometry=geopandas.GeoSeries.from_wkb(pandas.Series(shapes, dtype=object)),
        crs=crs.ExportToWkt(["FORMAT=WKT2_2019"]) if known else None)

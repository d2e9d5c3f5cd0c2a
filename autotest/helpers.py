"""Makes small rasters and layers, runs the utilities and reads what they wrote."""
import json
import os
import pathlib
import subprocess

import numpy as np
import pytest
from osgeo import gdal, gdal_array, ogr, osr

gdal.UseExceptions()
ogr.UseExceptions()

ROOT = pathlib.Path(__file__).resolve().parent.parent
BUILD = pathlib.Path(os.environ["K2R_BUILD_DIR"])
DATA = pathlib.Path(os.environ.get("K2R_DATA_DIR", ROOT.parent / "shared" / "data")).resolve()
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="needs the data in K2R_DATA_DIR")
RAMP = np.arange(1, 17, dtype="int16").reshape(4, 4)


def data_files(*patterns):
    found = sorted(path for pattern in patterns for path in DATA.glob(pattern))
    return [pytest.param(str(path), id=path.name) for path in found] or [
        pytest.param("", marks=needs_data)]


def run(*words, **more):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, **more)
    assert done.returncode == 0, done.stderr
    return done


def refused(*words, **more):
    """Returns the one line of a run that fails and leaves every file as it was."""
    def files():
        return {path: path.is_file() and path.read_bytes() for path in pathlib.Path().rglob("*")}

    before = files()
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, **more)
    errors = [line for line in done.stderr.splitlines() if not line.startswith("Warning: ")]
    assert done.returncode == 1 and len(errors) == 1, done.stderr
    assert files() == before
    return errors[0]


def crs_of(text):
    if text is None:
        return None
    crs = osr.SpatialReference()
    crs.SetFromUserInput(text)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def in_memory(cells, transform=None, crs="EPSG:3857", nodata=None, scale=None, offset=None,
              times=(), unit=None):
    """By default cells are 1 wide, and the lower left corner is at the origin."""
    cells = np.asarray(cells)
    cells = cells.reshape((-1,) + cells.shape[-2:])
    count, height, width = cells.shape
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(cells.dtype)
    dataset = gdal.GetDriverByName("MEM").Create("", width, height, count, kind)
    dataset.SetGeoTransform(transform or (0, 1, 0, height, 0, -1))
    if crs:
        dataset.SetSpatialRef(crs_of(crs))
    for i in range(count):
        band = dataset.GetRasterBand(i + 1)
        band.WriteArray(cells[i])
        for value, setter in ((nodata, band.SetNoDataValue), (scale, band.SetScale),
                              (offset, band.SetOffset), (unit, band.SetUnitType)):
            if value is not None:
                setter(value)
        if times:
            band.SetDescription(times[i])
    return dataset


def save(dataset, path, *options):
    name = "K2R" if str(path).endswith(".k2r") else "GTiff"
    gdal.GetDriverByName(name).CreateCopy(str(path), dataset, options=list(options))
    return str(path)


def raster(path, cells, *options, **about):
    return save(in_memory(cells, **about), path, *options)


def terrain(width, height, seed=1):
    y, x = np.mgrid[:height, :width]
    hills = 300 + 200 * np.sin(x / 37) * np.cos(y / 23 + x / 90) + x / 8
    return (hills + np.random.default_rng(seed).integers(0, 4, hills.shape)).astype("int16")


def box(x0, y0, x1, y1):
    return f"POLYGON(({x0} {y0},{x1} {y0},{x1} {y1},{x0} {y1},{x0} {y0}))"


def scattered_boxes(count, width, height, reach=9, seed=2):
    corners = np.random.default_rng(seed).uniform(0, 1, (count, 4)) * [width, height, reach, reach]
    return [box(x, y, x + w, y + h) for x, y, w, h in corners]


def layer(path, shapes, crs="EPSG:3857", name="zones", update=False):
    """Features have the field id, from 1. A shape is WKT, a geometry or None."""
    formats = {"gpkg": "GPKG", "geojson": "GeoJSON", "shp": "ESRI Shapefile", "fgb": "FlatGeobuf"}
    driver = ogr.GetDriverByName(formats[str(path).rsplit(".")[-1]])
    source = ogr.Open(str(path), 1) if update else driver.CreateDataSource(str(path))
    made = source.CreateLayer(name, crs_of(crs))
    made.CreateField(ogr.FieldDefn("id", ogr.OFTInteger))
    made.StartTransaction()
    for number, shape in enumerate(shapes, 1):
        feature = ogr.Feature(made.GetLayerDefn())
        feature["id"] = number
        if shape is not None:
            is_text = isinstance(shape, str)
            feature.SetGeometry(ogr.CreateGeometryFromWkt(shape) if is_text else shape)
        made.CreateFeature(feature)
    made.CommitTransaction()
    return str(path)


def rows_of(path, name=None, geometry=False):
    options = ["AUTODETECT_TYPE=YES"] if str(path).endswith(".csv") else []
    source = gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=options)
    rows = []
    for feature in source.GetLayerByName(name) if name else source.GetLayer(0):
        rows.append(feature.items())
        if geometry:
            shape = feature.GetGeometryRef()
            rows[-1]["geometry"] = shape and shape.ExportToIsoWkt()
    return rows


class Rows(list):
    """The rows of a join, with its warnings and counters."""

    def column(self, name):
        return [row[name] for row in self]


def join(raster_path, vector, *flags):
    pathlib.Path("joined.gpkg").unlink(missing_ok=True)
    done = run("gdal_k2join", "-q", "-explain", "-nogeom", *flags, raster_path, vector,
               "joined.gpkg")
    rows = Rows(rows_of("joined.gpkg"))
    *warnings, counters = done.stderr.splitlines()
    rows.warnings, rows.counters = "\n".join(warnings), json.loads(counters)
    return rows


def query(*words):
    return json.loads(run("gdal_k2query", "-json", *words).stdout)


def everything_about(dataset):
    """All that a copy has to keep."""
    def crs_text(crs):
        return crs and (crs.ExportToWkt(["FORMAT=WKT2_2019"]), crs.GetCoordinateEpoch(),
                        crs.GetDataAxisToSRSAxisMapping())

    def metadata(owner):
        own = {"IMAGE_STRUCTURE", "DERIVED_SUBDATASETS", "SUBDATASETS"}
        found = {name: sorted(owner.GetMetadata_List(name) or [])
                 for name in set(owner.GetMetadataDomainList() or []) - own}
        return {name: items for name, items in found.items() if items}

    def binning(table):
        has_bins, *edges = table.GetLinearBinning()
        return has_bins and edges  # without bins, GDAL leaves the edges uninitialised

    def about_band(band):
        palette, table = band.GetColorTable(), band.GetDefaultRAT()
        return dict(
            type=band.DataType, cells=bytes(band.ReadRaster()), nodata=repr(band.GetNoDataValue()),
            signed=band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE"),
            description=band.GetDescription(), unit=band.GetUnitType(), scale=band.GetScale(),
            offset=band.GetOffset(), colour=band.GetColorInterpretation(), metadata=metadata(band),
            categories=band.GetCategoryNames(), mask_flags=band.GetMaskFlags(),
            mask=bytes(band.GetMaskBand().ReadRaster()),
            palette=palette and [palette.GetColorEntry(i) for i in range(palette.GetCount())],
            table=table and [
                (table.GetNameOfCol(c), table.GetTypeOfCol(c), table.GetUsageOfCol(c),
                 table.GetTableType(), binning(table),
                 [table.GetValueAsString(r, c) for r in range(table.GetRowCount())])
                for c in range(table.GetColumnCount())])

    return dict(
        size=(dataset.RasterXSize, dataset.RasterYSize), crs=crs_text(dataset.GetSpatialRef()),
        transform=dataset.GetGeoTransform(can_return_null=True), metadata=metadata(dataset),
        gcps=[(p.Id, p.Info, p.GCPPixel, p.GCPLine, p.GCPX, p.GCPY, p.GCPZ)
              for p in dataset.GetGCPs()],
        gcp_crs=crs_text(dataset.GetGCPSpatialRef()),
        bands=[about_band(dataset.GetRasterBand(i + 1)) for i in range(dataset.RasterCount)])


def cells_of(path):
    return gdal.Open(str(path)).ReadAsArray()


def peak_megabytes(*words):
    done = run("/usr/bin/time", "-f", "%M", *words)
    return int(done.stderr.splitlines()[-1]) / 1024

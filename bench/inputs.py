"""The rasters and layers that the benchmarks run on: real ones if present, else generated."""
import contextlib
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr

from harness import Bench

gdal.UseExceptions()
TILED = ["TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]
ZSTD = [*TILED, "COMPRESS=ZSTD", "PREDICTOR=2"]


def terrain(side: int) -> Any:
    """Hills at every scale, from 0 to 2000."""
    random = np.random.default_rng(1)
    steps = np.fft.fftfreq(side, 1)[:, None] ** 2 + np.fft.rfftfreq(side, 1) ** 2
    spectrum = (random.normal(size=steps.shape) + 1j * random.normal(size=steps.shape))
    hills = np.fft.irfft2(spectrum / (steps + side ** -2.0), (side, side))
    return ((hills - hills.min()) / np.ptp(hills)) ** 2 * 2000


def in_memory(cells: Any, like: Any = None, kind: int = gdal.GDT_Int16) -> Any:
    """A raster where `like` lies, or else on a square of 10 degrees."""
    height, width = cells.shape
    dataset = gdal.GetDriverByName("MEM").Create("", width, height, 1, kind)
    dataset.WriteArray(cells)
    dataset.SetGeoTransform(like.GetGeoTransform() if like else (10, 10 / width, 0, 55, 0,
                                                                 -10 / height))
    dataset.SetProjection(like.GetProjection() if like else osr.GetUserInputAsWKT("EPSG:4326"))
    return dataset


def to_k2r(source: Any, path: str, *options: str) -> str:
    source = gdal.Open(source) if isinstance(source, str) else source
    gdal.GetDriverByName("K2R").CreateCopy(path, source, options=["OVERVIEWS=NONE", *options])
    return path


def write_layer(path: str, shapes: Iterable[Any], kind: int = ogr.wkbPolygon) -> str:
    driver = ogr.GetDriverByName("GPKG" if path.endswith(".gpkg") else "FlatGeobuf")
    source = driver.CreateDataSource(path)
    crs = osr.SpatialReference(osr.GetUserInputAsWKT("EPSG:4326"))
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    layer = source.CreateLayer("zones", crs, kind)
    layer.CreateField(ogr.FieldDefn("id", ogr.OFTInteger))
    layer.StartTransaction()
    feature = ogr.Feature(layer.GetLayerDefn())
    for number, shape in enumerate(shapes):
        feature.SetFID(-1)
        feature.SetField(0, number)
        feature.SetGeometry(shape)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def dem(bench: Bench) -> str:
    if bench.data:
        return str(bench.data / "raster" / "poland_3s.tif")
    if not os.path.exists("terrain.tif"):
        cells = terrain(max(int(6000 * bench.scale ** 0.5), 1100))
        gdal.GetDriverByName("GTiff").CreateCopy("terrain.tif", in_memory(cells), options=ZSTD)
    return "terrain.tif"


def water_level(bench: Bench) -> str:
    """On the DEM's grid, in whole centimetres: 20 m in the north, and falling to the south."""
    if not os.path.exists("water.tif"):
        like = gdal.Open(dem(bench))
        y, x = np.ogrid[:like.RasterYSize, :like.RasterXSize]
        level = np.round(20 - y / 400 + np.sin(x / 300), 2).astype("f4")
        gdal.GetDriverByName("GTiff").CreateCopy(
            "water.tif", in_memory(level, like, gdal.GDT_Float32), options=ZSTD)
    return "water.tif"


@contextlib.contextmanager
def configured(**options: str) -> Iterator[None]:
    before = {name: gdal.GetConfigOption(name) for name in options}
    try:
        for name, value in options.items():
            gdal.SetConfigOption(name, value)
        yield
    finally:
        for name, value in before.items():
            gdal.SetConfigOption(name, value)


def cells_in(source: Any) -> int:
    return int(source.RasterXSize * source.RasterYSize * source.RasterCount)


def all_rasters(bench: Bench) -> Iterator[tuple[str, Any]]:
    """Of a cube, its largest variable, as a GeoTIFF."""
    if not bench.data:
        yield "terrain", gdal.Open(dem(bench))
        return
    for path in sorted(bench.data.glob("raster/*.tif")):
        yield path.stem, gdal.Open(str(path))
    for path in sorted(bench.data.glob("cubes/*")):
        whole = gdal.Open(str(path))
        parts = [gdal.Open(name) for name, _ in whole.GetSubDatasets()] or [whole]
        largest = max(parts, key=cells_in)
        gdal.Translate(f"{path.stem}.tif", largest, creationOptions=["INTERLEAVE=BAND"])
        yield path.stem, gdal.Open(f"{path.stem}.tif")


def dem_k2r(bench: Bench) -> str:
    return "dem.k2r" if os.path.exists("dem.k2r") else to_k2r(dem(bench), "dem.k2r")


def zones(bench: Bench, kind: str) -> str:
    """`kind` is voivodeships, counties or parcels."""
    if bench.data:
        name = "parcels_on_poland" if kind == "parcels" else f"poland_{kind}"
        return str(bench.data / "vector" / f"{name}.fgb")
    count, radius, corners = {"voivodeships": (16, 1, 500), "counties": (380, 0.25, 16),
                              "parcels": (int(150_000 * bench.scale), 0.006, 2)}[kind]
    if not os.path.exists(f"{kind}.fgb"):
        centres = np.random.default_rng(2).uniform((11, 46), (19, 54), (count, 2))
        write_layer(f"{kind}.fgb", (
            ogr.CreateGeometryFromWkt(f"POINT({x} {y})").Buffer(radius, corners)
            for x, y in centres))
    return f"{kind}.fgb"


def tenfold_parcels(bench: Bench, path: str) -> str:
    """Each parcel ten times, moved by up to 0.05 degrees."""
    if os.path.exists(path):
        return path
    source = ogr.Open(zones(bench, "parcels"))
    rings = [np.array(feature.GetGeometryRef().GetGeometryRef(0).GetPoints())
             for feature in source.GetLayer(0)]
    shifts = np.random.default_rng(3).uniform(-0.05, 0.05, (10, 2))
    return write_layer(path, (
        ogr.CreateGeometryFromWkb(b"\x01" + np.array([3, 1, len(ring)], "<u4").tobytes()
                                  + (ring + shift).tobytes())
        for ring in rings for shift in shifts))

"""Writes the generated inputs that the demo and the examples in the docs use into a folder."""
import pathlib
import sys
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array, ogr, osr

WIDTH, HEIGHT, CELL = 900, 600, 30
LEFT, TOP = 500_000, 5_520_000
CRS = osr.GetUserInputAsWKT("EPSG:32633")
FIELDS = {"Mill meadow": (3100, 4200), "Long acre": (9000, 12100), "High pasture": (20500, 6400),
          "Brook end": (13400, 15300), "Stony rise": (23000, 13000)}


def write_raster(path: pathlib.Path, cells: Any, unit: str, time: str = "") -> None:
    dataset = gdal_array.OpenArray(cells)
    dataset.SetGeoTransform((LEFT, CELL, 0, TOP, 0, -CELL))
    dataset.SetProjection(CRS)
    dataset.GetRasterBand(1).SetUnitType(unit)
    dataset.GetRasterBand(1).SetDescription(time)
    gdal.GetDriverByName("GTiff").CreateCopy(str(path), dataset, options=["COMPRESS=DEFLATE"])


def write_fields(path: pathlib.Path) -> None:
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = source.CreateLayer("fields", osr.SpatialReference(CRS), ogr.wkbPolygon)
    layer.CreateField(ogr.FieldDefn("name"))
    for name, (east, south) in FIELDS.items():
        feature = ogr.Feature(layer.GetLayerDefn())
        feature["name"] = name
        centre = ogr.CreateGeometryFromWkt(f"POINT({LEFT + east} {TOP - south})")
        feature.SetGeometry(centre.Buffer(1200, 2))
        layer.CreateFeature(feature)


def main(folder: pathlib.Path) -> None:
    gdal.UseExceptions()
    folder.mkdir(parents=True, exist_ok=True)
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    waves = np.random.default_rng(4).normal(size=(60, 3))
    ridges = sum(np.abs(np.sin((x * a + y * b) / 260 * 1.07 ** i + 3 * c)) / 1.07 ** i
                 for i, (a, b, c) in enumerate(waves)) * (0.4 + x / WIDTH)
    write_raster(folder / "dem.tif", (60 + 4 * ridges ** 2).astype("int16"), "m")
    write_fields(folder / "fields.gpkg")
    (folder / "towns.csv").write_text("name,lon,lat\nUpton,15.05,49.80\nDownton,15.30,49.72\n")
    for hour in range(12):
        shower = 9 * np.exp(-((x - 85 * hour) ** 2 + (y - 150 - 25 * hour) ** 2) / 220 ** 2) - 0.5
        write_raster(folder / f"rain_{hour:02}.tif", shower.clip(0).round(1).astype("float32"),
                     "mm", f"2024-06-01T{hour:02}:00Z")


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1]))

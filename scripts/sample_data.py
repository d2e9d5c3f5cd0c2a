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


def write_layer(path: pathlib.Path, shapes: dict[str, Any]) -> None:
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = source.CreateLayer(path.stem, osr.SpatialReference(CRS), ogr.wkbPolygon)
    layer.CreateField(ogr.FieldDefn("name"))
    layer.StartTransaction()
    for name, shape in shapes.items():
        feature = ogr.Feature(layer.GetLayerDefn())
        feature["name"] = name
        feature.SetGeometry(shape)
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def around(east: float, south: float, radius: float, sides: int) -> Any:
    """In metres from the raster's upper left corner."""
    centre = ogr.CreateGeometryFromWkt(f"POINT({LEFT + east} {TOP - south})")
    return centre.Buffer(radius, sides // 4)


def districts() -> dict[str, Any]:
    corners = {"Westmoor": [(0, 0), (11, 0), (8, 9), (10, 18), (0, 18)],
               "Northfell": [(11, 0), (27, 0), (27, 7), (17, 10), (8, 9)],
               "Southdale": [(8, 9), (17, 10), (27, 7), (27, 18), (10, 18)]}
    return {name: ogr.CreateGeometryFromWkt("POLYGON(({}))".format(",".join(
        f"{LEFT + 1000 * east} {TOP - 1000 * south}" for east, south in [*ring, ring[0]])))
        for name, ring in corners.items()}


def houses() -> dict[str, Any]:
    villages = [(3500, 5200), (5200, 12500), (9500, 8200), (13000, 3800), (15500, 13500),
                (21000, 9000)]
    shapes = {}
    for number in range(1500):
        east, south = villages[number % len(villages)]
        reach, turn = 125 * np.sqrt(number // len(villages)), 2.4 * number * number
        shapes[f"House {number + 1}"] = around(east + 1.3 * reach * np.cos(turn),
                                               south + reach * np.sin(turn), 12, 4)
    return shapes


def write_cover(path: pathlib.Path, heights: Any) -> None:
    """1 is meadow, 2 crops, 3 forest and 4 rock."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    belts = np.digitize(heights + 40 * np.sin(x / 9) * np.sin(y / 7), [190, 330, 560])
    write_raster(path, (belts + 1).astype("uint8"), "")


def write_weather(path: pathlib.Path) -> None:
    """A year of days as a climate model would give them, with no CRS but its axes' units."""
    days, lat, lon = np.arange(365.), np.arange(49.025, 50.5, 0.05), np.arange(14.525, 16, 0.05)
    random = np.random.default_rng(5)
    season = 12 - 14 * np.cos(days / 58) + random.normal(0, 4, 365)
    tmax = season[:, None, None] + 3 * (50 - lat[:, None]) + lon - 15
    levels = np.array([1000., 850, 500])
    aloft = tmax[:, None] - (1000 - levels[:, None, None]) / 15
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    group, real = dataset.GetRootGroup(), gdal.ExtendedDataType.Create(gdal.GDT_Float64)
    axes = {name: group.CreateDimension(name, None, None, len(values)) for name, values in (
        ("time", days), ("level", levels), ("lat", lat), ("lon", lon))}
    for name, along, values, unit in [
            ("time", "time", days, "days since 2023-01-01"), ("level", "level", levels, "hPa"),
            ("lat", "lat", lat, "degrees_north"), ("lon", "lon", lon, "degrees_east"),
            ("tmax", "time lat lon", tmax, "degC"),
            ("rain", "time lat lon", random.gamma(0.4, 5, tmax.shape).round(1), "mm"),
            ("t", "time level lat lon", aloft, "degC")]:
        variable = group.CreateMDArray(name, [axes[one] for one in along.split()], real)
        variable.Write(values)
        variable.SetUnit(unit)


def write_people(path: pathlib.Path) -> None:
    dataset = gdal_array.OpenArray(np.random.default_rng(6).poisson(40, (120, 120)).astype("int32"))
    dataset.SetGeoTransform((14.7, 1 / 120, 0, 50.2, 0, -1 / 120))
    dataset.SetProjection(osr.GetUserInputAsWKT("EPSG:4326"))
    gdal.GetDriverByName("GTiff").CreateCopy(str(path), dataset)


def main(folder: pathlib.Path) -> None:
    gdal.UseExceptions()
    folder.mkdir(parents=True, exist_ok=True)
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    waves = np.random.default_rng(4).normal(size=(60, 3))
    ridges = sum(np.abs(np.sin((x * a + y * b) / 260 * 1.07 ** i + 3 * c)) / 1.07 ** i
                 for i, (a, b, c) in enumerate(waves)) * (0.4 + x / WIDTH)
    heights = (60 + 4 * ridges ** 2).astype("int16")
    write_raster(folder / "dem.tif", heights, "m")
    write_cover(folder / "cover.tif", heights)
    write_layer(folder / "fields.gpkg",
                {name: around(*centre, 1200, 8) for name, centre in FIELDS.items()})
    write_layer(folder / "districts.gpkg", districts())
    write_layer(folder / "buildings.gpkg", houses())
    write_weather(folder / "weather.nc")
    write_people(folder / "people.tif")
    (folder / "towns.csv").write_text("name,lon,lat\nUpton,15.05,49.80\nDownton,15.30,49.72\n")
    for hour in range(12):
        shower = 9 * np.exp(-((x - 85 * hour) ** 2 + (y - 150 - 25 * hour) ** 2) / 220 ** 2) - 0.5
        write_raster(folder / f"rain_{hour:02}.tif", shower.clip(0).round(1).astype("float32"),
                     "mm", f"2024-06-01T{hour:02}:00Z")


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1]))

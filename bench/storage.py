"""Size, and reading and writing through GDAL, against GeoTIFF."""
import os
import pathlib
from typing import Any

import numpy as np
from osgeo import gdal

import inputs
from harness import Bench, Goal, agree, figure, records, seconds_of, table, timed

SIZE_GOALS = {"poland_3s": 0.9, "srtm1_N48W125": 0.9, "slovenia_lidar_1m": 0.5, "nlcd2011_zion": 1,
              "worldcover2021_sao_tome": 1, "cdl2021_kansas": 1.15, "knmi_radar_92x5min": 1,
              "era5_t2m_uk_744h": 1, "mrms_preciprate_18x2min": 1, "terrain": 0.9}
SHAPES = {"leaves of 8": "K=4,4,2", "leaves of 4": "K=4,4,4", "cells": "K=4,4,2,2,2,2",
          "tiles of 512": "BLOCKSIZE=512"}


def _bytes_of(source: Any, driver: str, options: list[str]) -> int:
    gdal.GetDriverByName(driver).CreateCopy("/vsimem/sized", source, options=options)
    size = int(gdal.VSIStatL("/vsimem/sized").size)
    gdal.GetDriverByName(driver).Delete("/vsimem/sized")
    return size


def _best_geotiff(source: Any, path: pathlib.Path) -> int:
    is_float = source.GetRasterBand(1).DataType in (gdal.GDT_Float32, gdal.GDT_Float64)
    predictor = f"PREDICTOR={3 if is_float else 2}"
    settings = [["COMPRESS=ZSTD"], ["COMPRESS=ZSTD", predictor], ["COMPRESS=DEFLATE", predictor],
                ["COMPRESS=LERC_ZSTD"]]
    return min(path.stat().st_size, *(
        _bytes_of(source, "GTiff", [*inputs.TILED, "NUM_THREADS=ALL_CPUS", *options])
        for options in settings))


def sizes(bench: Bench) -> str:
    paths = sorted(bench.data.glob("raster/*.tif")) if bench.data else [
        pathlib.Path(inputs.dem(bench))]
    rows = []
    for path in paths:
        source = gdal.Open(str(path))
        per_cell = 8 / (source.RasterXSize * source.RasterYSize * source.RasterCount)
        theirs = _best_geotiff(source, path) * per_cell
        shapes: list[list[str]] = [[], *([option] for option in SHAPES.values())]
        ours, *others = (_bytes_of(source, "K2R", ["OVERVIEWS=NONE", *shape]) * per_cell
                         for shape in shapes)
        rows.append([path.stem, theirs, ours, ours / theirs, *others])
        if path.stem in SIZE_GOALS:
            bench.goals.append(Goal(f"size: {path.stem}", f"{figure(ours)} bits per cell",
                                    f"GeoTIFF, {figure(theirs)}", ours / theirs,
                                    SIZE_GOALS[path.stem], at_most=True))
    return table(["raster", "best GeoTIFF", "K2R", "ratio", *SHAPES], rows)


def reading_and_writing(bench: Bench) -> str:
    source = gdal.GetDriverByName("MEM").CreateCopy("", gdal.Open(inputs.dem(bench)))
    expected = source.ReadAsArray()
    cells, speeds = np.zeros_like(expected), {}
    for driver, options in ("GTiff", inputs.ZSTD), ("K2R", ["OVERVIEWS=NONE", "NUM_THREADS=1"]):
        path = f"/vsimem/timed.{driver}"
        write = seconds_of(lambda: gdal.GetDriverByName(driver).CreateCopy(
            path, source, options=options), bench.runs)
        cells[:] = 0
        read = seconds_of(lambda: gdal.Open(path).ReadAsArray(buf_obj=cells), 2 * bench.runs + 1)
        agree(np.array_equal(cells, expected), f"{driver} read back")
        speeds[driver] = [cells.size / 1e6 / seconds for seconds in (write, read)]
        gdal.Unlink(path)
    for i, (work, target) in enumerate([("write from memory", 5), ("read whole through GDAL", 4)]):
        ours, theirs = speeds["K2R"][i], speeds["GTiff"][i]
        bench.goals.append(Goal(f"{work}, one thread", f"{figure(ours)} million cells/s",
                                f"GeoTIFF, {figure(theirs)}", ours / theirs, target))

    translate = ["gdal_translate", "-q", "--config", "GDAL_CACHEMAX", 64]
    commands: dict[str, list[object]] = {
        "DEM, no overviews": [*translate, "-co", "OVERVIEWS=NONE", inputs.dem(bench), "t.k2r"],
        "DEM, with overviews": [*translate, inputs.dem(bench), "t.k2r"]}
    if bench.data:
        cover = bench.data / "raster" / "worldcover2021_N00E006.tif"
        commands["WorldCover, computing overviews"] = [*translate, "-co", "RESAMPLING=NEAREST",
                                                       cover, "t.k2r"]
        commands["WorldCover, copying overviews"] = [*translate, cover, "t.k2r"]
    commands["gdalinfo on the last"] = ["gdalinfo", "t.k2r"]
    commands["gdalinfo -stats on the last"] = ["gdalinfo", "-stats", "t.k2r"]
    return table(["work", "time, peak memory", "file, MB"], (
        [name, timed(words, bench.runs), os.path.getsize("t.k2r") / 1e6]
        for name, words in commands.items()))


def kernels(bench: Bench) -> str:
    return table(["target", "decode leaves", "min, max, sum", "range test"], (
        [row["name"], *(float(row[key]) for key in ("decode", "sum", "range"))]
        for row in records("bench_kernels", inputs.dem_k2r(bench))))

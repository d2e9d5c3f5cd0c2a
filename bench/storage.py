"""Size, and reading and writing through GDAL, against GeoTIFF."""
import dataclasses
import os
import shutil
import statistics
from typing import Any

import numpy as np
from osgeo import gdal

import inputs
import peers
from harness import Bench, Goal, Timing, agree, figure, records, seconds_of, table, timed

SHAPES = {"leaves of 8": "K=4,4,2", "leaves of 4": "K=4,4,4", "cells": "K=4,4,2,2,2,2",
          "tiles of 512": "BLOCKSIZE=512"}
SMALLEST = ["OPTIMIZE=SIZE", "OVERVIEWS=NONE"]
JPEG_2000 = ["REVERSIBLE=YES", "QUALITY=100", "CODEC=J2K"]
# The integer rasters of terrain, imagery and model output.
FOR_JPEG_2000 = {"poland_3s", "srtm1_N48W125", "landsat8_zion", "sentinel2_tci_60m", "terrain",
                 "umbra_sar_yasur", "eraint_uvz", "oisst_20220913"}


def _bytes_of(source: Any, driver: str, options: list[str]) -> int:
    gdal.GetDriverByName(driver).CreateCopy("/vsimem/sized", source, options=options)
    size = int(gdal.VSIStatL("/vsimem/sized").size)
    gdal.GetDriverByName(driver).Delete("/vsimem/sized")
    return size


def _best_geotiff(source: Any) -> int:
    is_float = source.GetRasterBand(1).DataType in (gdal.GDT_Float32, gdal.GDT_Float64)
    settings = [["COMPRESS=ZSTD"], ["COMPRESS=LERC_ZSTD"], *(
        [f"COMPRESS={codec}", f"PREDICTOR={predictor}"] for codec in ("ZSTD", "DEFLATE")
        for predictor in ([2, 3] if is_float else [2]))]
    return min(_bytes_of(source, "GTiff", [*inputs.TILED, "NUM_THREADS=ALL_CPUS", *options])
               for options in settings)


def _bits_per_cell(source: Any, size: int) -> float:
    return float(8 * size / (source.RasterXSize * source.RasterYSize * source.RasterCount))


def sizes(bench: Bench) -> str:
    rows: list[list[object]] = []
    ratios: dict[str, list[float]] = {"default": [], "OPTIMIZE=SIZE": [], "JPEG 2000": []}
    for name, source in inputs.all_rasters(bench):
        theirs = _best_geotiff(source)
        smallest = _bytes_of(source, "K2R", SMALLEST)
        ratios["default"].append(_bytes_of(source, "K2R", []) / theirs)
        ratios["OPTIMIZE=SIZE"].append(smallest / theirs)
        rows.append([name, _bits_per_cell(source, theirs), ratios["default"][-1],
                     smallest / theirs, ""])
        if name in FOR_JPEG_2000:
            wavelets = _bytes_of(source, "JP2OpenJPEG", JPEG_2000)
            ratios["JPEG 2000"].append(smallest / wavelets)
            rows[-1][-1] = wavelets / theirs
    for kind, mean, worst in ("default", 0.9, 1.1), ("OPTIMIZE=SIZE", 0.8, 1.03):
        for which, ratio, target in (("mean", statistics.geometric_mean(ratios[kind]), mean),
                                     ("worst", max(ratios[kind]), worst)):
            bench.goals.append(Goal(f"size, {kind}: {which}", f"{len(rows)} rasters",
                                    "best GeoTIFF", ratio, target, at_most=True))
    bench.goals.append(Goal("size, OPTIMIZE=SIZE: mean of integer measurements",
                            f"{len(ratios['JPEG 2000'])} rasters", "lossless JPEG 2000",
                            statistics.geometric_mean(ratios["JPEG 2000"]), 1.03, at_most=True))
    return table(["raster", "best GeoTIFF, bits per cell", "K2R", "`OPTIMIZE=SIZE`", "JPEG 2000"],
                 rows)


def shapes(bench: Bench) -> str:
    source = gdal.Open(inputs.dem(bench))
    return table(["default", *SHAPES], [[
        _bits_per_cell(source, _bytes_of(source, "K2R", ["OVERVIEWS=NONE", *options]))
        for options in ([], *([option] for option in SHAPES.values()))]])


def _speeds(bench: Bench, source: Any, kinds: dict[str, tuple[str, list[str]]]
            ) -> dict[str, list[float]]:
    """Millions of cells a second, written and read. The kinds take turns, to share the noise."""
    expected = source.ReadAsArray()
    cells = np.zeros_like(expected)
    seconds: dict[str, list[list[float]]] = {name: [] for name in kinds}
    with inputs.configured(GDAL_NUM_THREADS="1"):
        for _ in range(bench.runs):
            for name, (driver, options) in kinds.items():
                write = seconds_of(lambda: gdal.GetDriverByName(driver).CreateCopy(
                    "/vsimem/timed", source, options=options), 1)
                cells[:] = 0
                read = seconds_of(lambda: gdal.Open("/vsimem/timed").ReadAsArray(buf_obj=cells),
                                  1 if driver == "JP2OpenJPEG" else 3)
                agree(np.array_equal(cells, expected, equal_nan=True), f"{name} read back")
                seconds[name].append([write, read])
                gdal.GetDriverByName(driver).Delete("/vsimem/timed")
    return {name: list(cells.size / 1e6 / np.median(times, axis=0))
            for name, times in seconds.items()}


def speeds(bench: Bench) -> str:
    kinds = {"GeoTIFF ZSTD": ("GTiff", inputs.ZSTD), "K2R": ("K2R", []),
             "K2R, no overviews": ("K2R", ["OVERVIEWS=NONE"]), "OPTIMIZE=SIZE": ("K2R", SMALLEST)}
    in_memory = gdal.GetDriverByName("MEM")
    dem = _speeds(bench, in_memory.CreateCopy("", gdal.Open(inputs.dem(bench))),
                  {**kinds, "JPEG 2000": ("JP2OpenJPEG", JPEG_2000)})
    for ours, theirs, is_read, target in (
            ("K2R", "GeoTIFF ZSTD", False, 5), ("K2R", "GeoTIFF ZSTD", True, 4),
            ("OPTIMIZE=SIZE", "GeoTIFF ZSTD", True, 1), ("OPTIMIZE=SIZE", "JPEG 2000", True, 10)):
        bench.goals.append(Goal(
            f"{'read' if is_read else 'write'} the DEM on one thread: {ours} against {theirs}",
            f"{figure(dem[ours][is_read])} million cells/s", figure(dem[theirs][is_read]),
            dem[ours][is_read] / dem[theirs][is_read], target))
    others = [_speeds(dataclasses.replace(bench, runs=1), inputs.first_cells(source), kinds)
              for _, source in inputs.all_rasters(bench)]
    return table(["file", "DEM, write", "DEM, read", "all rasters, write", "all rasters, read"], (
        [name, *dem[name], *(statistics.geometric_mean(one[name][i] for one in others)
                             if name in kinds else "" for i in range(2))] for name in dem))


def drawing(bench: Bench) -> str:
    gdal.Translate("drawn.k2r", inputs.dem(bench))
    gdal.Translate("all.k2r", inputs.dem(bench), creationOptions=["OVERVIEWS=ALL"])
    times = {name: peers.qgis_drawing(path)
             for name, path in (("default", "drawn.k2r"), ("`OVERVIEWS=ALL`", "all.k2r"))}
    if not times["default"]:
        return "QGIS is not installed."
    slowest = max(times["default"].values())
    bench.goals.append(Goal("drawing the DEM in QGIS, slowest zoom", f"{figure(slowest)} s",
                            "0.25 s", slowest / 0.25, 1, at_most=True))
    return table(["cells to a pixel", *times["default"]],
                 ([name, *seconds.values()] for name, seconds in times.items()))


def reading_and_writing(bench: Bench) -> str:
    translate = ["gdal_translate", "-q", "--config", "GDAL_CACHEMAX", 64]
    commands: dict[str, list[object]] = {
        "DEM, no overviews": [*translate, "-co", "OVERVIEWS=NONE", inputs.dem(bench), "t.k2r"],
        "DEM": [*translate, inputs.dem(bench), "t.k2r"],
        "DEM, `OVERVIEWS=ALL`": [*translate, "-co", "OVERVIEWS=ALL", inputs.dem(bench), "t.k2r"],
        "DEM, `OPTIMIZE=SIZE`": [*translate, "-co", "OPTIMIZE=SIZE", inputs.dem(bench), "t.k2r"]}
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


def updating(bench: Bench) -> str:
    gdal.VectorTranslate("county.fgb", inputs.zones(bench, "counties"), limit=1)
    converting = timed(["gdal_translate", "-q", inputs.dem(bench), "whole.k2r"], bench.runs)
    gdal.Translate("whole.tif", inputs.dem(bench), creationOptions=inputs.ZSTD)

    def burn(ending: str, flags: list[str]) -> Timing:
        timings = []
        for _ in range(2 * bench.runs + 1):
            shutil.copy(f"whole.{ending}", f"burnt.{ending}")
            os.sync()  # or the update's own sync would write the copy too
            timings.append(timed(["gdal_rasterize", "-q", *flags, "-burn", 0, "county.fgb",
                                  f"burnt.{ending}"], 1))
        return sorted(timings, key=lambda timing: timing.seconds)[bench.runs]

    rows: list[list[object]] = [["converting the DEM", converting, "", ""]]
    for flags in [], ["-optim", "VECTOR"]:
        ours, theirs, name = burn("k2r", flags), burn("tif", flags), " ".join(["burning", *flags])
        agree(np.array_equal(*(gdal.Open(f"burnt.{ending}").ReadAsArray()
                               for ending in ("k2r", "tif"))), "the burnt rasters")
        rows.append([name, ours, theirs,
                     (os.path.getsize("burnt.k2r") - os.path.getsize("whole.k2r")) / 1e6])
        bench.goals += [
            Goal(f"{name} a county, against converting", str(ours), str(converting),
                 ours.seconds / converting.seconds, 0.2, at_most=True),
            Goal(f"{name} a county, against GeoTIFF", str(ours), str(theirs),
                 ours.seconds / theirs.seconds, 1, at_most=True)]
    return table(["work", "K2R", "GeoTIFF ZSTD", "K2R grows by, MB"], rows)


def kernels(bench: Bench) -> str:
    return table(["target", "decode leaves", "min, max, sum", "range test"], (
        [row["name"], *(float(row[key]) for key in ("decode", "sum", "range"))]
        for row in records("bench_kernels", inputs.dem_k2r(bench))))

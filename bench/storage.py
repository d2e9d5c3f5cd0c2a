"""Converting, drawing and updating the DEM, and what its tree's shape costs."""
import os
import shutil

import numpy as np
from osgeo import gdal

import formats
import inputs
import peers
from harness import Bench, Goal, Timing, agree, figure, records, table, timed

SHAPES = {"leaves of 8": "K=4,4,2", "leaves of 4": "K=4,4,4", "cells": "K=4,4,2,2,2,2",
          "tiles of 512": "BLOCKSIZE=512"}


def shapes(bench: Bench) -> str:
    source = gdal.Open(inputs.dem(bench))
    return table(["default", *SHAPES], [[
        8 * formats.bytes_of(source, "K2R", ["OVERVIEWS=NONE", option]) / inputs.cells_in(source)
        for option in ("K=4,4", *SHAPES.values())]])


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
    for flags in map(str.split, ["", "-optim VECTOR"]):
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

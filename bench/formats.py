"""Size and speed against other lossless formats, over all the rasters."""
import dataclasses
import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from osgeo import gdal

import charts
import inputs
from harness import Bench, Goal, agree, figure, seconds_of, table

DEFAULT, SMALLEST = "K2R", "K2R, `OPTIMIZE=SIZE`, no overviews"
ALL_LEVELS = "K2R, `OVERVIEWS=ALL`"
GEOTIFF, LEVEL_19 = "GeoTIFF, best at default levels", "GeoTIFF, ZSTD level 19"
COG, WAVELETS = "COG, ZSTD", "JPEG 2000"
SMALLEST_OPTIONS = ["OPTIMIZE=SIZE", "OVERVIEWS=NONE"]
JPEG_2000 = ["REVERSIBLE=YES", "QUALITY=100", "CODEC=J2K"]
# The integer rasters of terrain, imagery and model output.
MEASUREMENTS = {"poland_3s", "srtm1_N48W125", "landsat8_zion", "sentinel2_tci_60m", "terrain",
                "umbra_sar_yasur", "eraint_uvz", "oisst_20220913"}
PATH = "/vsimem/measured"


@dataclasses.dataclass
class Result:
    size: int
    written: float  # millions of cells a second, on all cores
    read: float  # the same, on one


def _write(source: Any, driver: str, options: list[str]) -> int:
    for name in PATH, f"{PATH}.aux.xml":
        if gdal.VSIStatL(name):
            gdal.Unlink(name)
    with inputs.configured(GDAL_NUM_THREADS="ALL_CPUS"):
        gdal.GetDriverByName(driver).CreateCopy(PATH, source, options=options)
    return int(gdal.VSIStatL(PATH).size)


def bytes_of(source: Any, driver: str, options: list[str]) -> int:
    gdal.PushErrorHandler("CPLQuietErrorHandler")  # about metadata that a format cannot hold
    try:
        return _write(source, driver, options)
    finally:
        gdal.PopErrorHandler()


def _middle(dataset: Any, cells: Any = None) -> Any:
    """Up to 30 million cells."""
    width, height = min(dataset.RasterXSize, 5120), min(dataset.RasterYSize, 5120)
    count = min(dataset.RasterCount, 30_000_000 // (width * height))
    return dataset.ReadAsArray(
        (dataset.RasterXSize - width) // 512 * 256, (dataset.RasterYSize - height) // 512 * 256,
        width, height, band_list=list(range(1, count + 1)), buf_obj=cells)


def _measure(source: Any, expected: Any, driver: str, options: list[str]) -> Result:
    start = time.perf_counter()
    size = bytes_of(source, driver, options)
    writing = time.perf_counter() - start
    cells = np.zeros_like(expected)
    with inputs.configured(GDAL_NUM_THREADS="1"):
        reading = seconds_of(lambda: _middle(gdal.Open(PATH), cells),
                             1 if driver == "JP2OpenJPEG" else 3)
    agree(np.array_equal(cells, expected, equal_nan=True), f"{driver} read back")
    return Result(size, inputs.cells_in(source) / 1e6 / writing, cells.size / 1e6 / reading)


def _formats_for(source: Any) -> Iterator[tuple[str, str, list[str]]]:
    kind = source.GetRasterBand(1).DataType
    predictors = [1, 2, 3] if kind in (gdal.GDT_Float32, gdal.GDT_Float64) else [1, 2]
    # A GeoTIFF pads its tiles, so a small grid would be read slowly from tiles of the default size.
    tiled = [*inputs.TILED, *(f"BLOCK{axis}SIZE={min(256, (side + 15) // 16 * 16)}" for axis, side
                              in (("X", source.RasterXSize), ("Y", source.RasterYSize)))]
    sizes = {(codec, predictor): bytes_of(
        source, "GTiff", [*tiled, f"COMPRESS={codec}", f"PREDICTOR={predictor}"])
        for codec in ("ZSTD", "DEFLATE", "LERC_ZSTD") for predictor in predictors
        if predictor == 1 or codec != "LERC_ZSTD"}
    codec, predictor = min(sizes, key=sizes.__getitem__)
    yield GEOTIFF, "GTiff", [*tiled, f"COMPRESS={codec}", f"PREDICTOR={predictor}"]
    predictor = min(predictors, key=lambda one: sizes["ZSTD", one])
    # GDAL's threads set up a compressor for each tile, which at this level costs far more than a
    # second core gains.
    yield LEVEL_19, "GTiff", [*tiled, "COMPRESS=ZSTD", "ZSTD_LEVEL=19", f"PREDICTOR={predictor}",
                              "NUM_THREADS=1"]
    # In GDAL 3.6 a COG is interleaved by pixel, so a tile of a long series would not fit in memory.
    side = 512 if source.RasterCount <= 32 else 128
    yield COG, "COG", ["COMPRESS=ZSTD", f"BLOCKSIZE={side}", "BIGTIFF=IF_SAFER",
                       "PREDICTOR=" + ["NO", "STANDARD", "FLOATING_POINT"][predictor - 1]]
    if kind in (gdal.GDT_Byte, gdal.GDT_Int16, gdal.GDT_UInt16):
        yield WAVELETS, "JP2OpenJPEG", JPEG_2000
    yield DEFAULT, "K2R", []
    yield SMALLEST, "K2R", SMALLEST_OPTIONS
    yield ALL_LEVELS, "K2R", ["OVERVIEWS=ALL"]


def sizes(bench: Bench) -> str:
    results: dict[str, dict[str, Result]] = {}
    rows = []
    others = [DEFAULT, SMALLEST, ALL_LEVELS, LEVEL_19, COG, WAVELETS]
    for raster, source in inputs.all_rasters(bench):
        expected = _middle(source)
        own = results[raster] = {name: _measure(source, expected, driver, options)
                                 for name, driver, options in _formats_for(source)}
        rows.append([raster, 8 * own[GEOTIFF].size / inputs.cells_in(source),
                     *(own[name].size / own[GEOTIFF].size if name in own else ""
                       for name in others), own[DEFAULT].read / own[GEOTIFF].read])

    def ratios(name: str, part: str, against: str = GEOTIFF) -> list[float]:
        return [getattr(own[name], part) / getattr(own[against], part)
                for own in results.values() if name in own and against in own]

    mean = statistics.geometric_mean
    for name, most_mean, most in (DEFAULT, 0.9, 1.1), (SMALLEST, 0.8, 1.03):
        for which, ratio, target in (("mean", mean(ratios(name, "size")), most_mean),
                                     ("worst", max(ratios(name, "size")), most)):
            bench.goals.append(Goal(f"size of {name}: {which}", f"{len(rows)} rasters", GEOTIFF,
                                    ratio, target, at_most=True))
    to_wavelets = [own[SMALLEST].size / own[WAVELETS].size for raster, own in results.items()
                   if raster in MEASUREMENTS]
    bench.goals.append(Goal(f"size of {SMALLEST}: integer measurements",
                            f"{len(to_wavelets)} rasters", WAVELETS, mean(to_wavelets), 1.03,
                            at_most=True))
    names = [*others[:3], GEOTIFF, *others[3:]]
    bench.charts["formats"] = charts.size_against_speed({
        name + (f", {len(ratios(name, 'size'))} rasters" if name == WAVELETS else ""):
        (mean(ratios(name, "size")), mean(ratios(name, "read"))) for name in names})
    default_to_wavelets = ratios(DEFAULT, "size", WAVELETS)
    return "\n\n".join([
        table(["format", "rasters", "mean size", "worst size", "mean read speed",
               "worst read speed", "mean write speed"], (
            [name, len(ratios(name, "size")), mean(ratios(name, "size")), max(ratios(name, "size")),
             mean(ratios(name, "read")), min(ratios(name, "read")), mean(ratios(name, "written"))]
            for name in names)),
        f"JPEG 2000 is smaller than the default on {sum(one > 1 for one in default_to_wavelets)} "
        f"of its {len(default_to_wavelets)} rasters, and the default takes a mean of "
        f"{figure(mean(default_to_wavelets))} times the space of JPEG 2000. "
        f"On the {len(to_wavelets)} integer rasters of terrain, imagery and model output, "
        f"`OPTIMIZE=SIZE` has a mean of {figure(mean(to_wavelets))} times JPEG 2000's size. "
        "Each raster's sizes, and how fast the default reads:",
        table(["raster", "best GeoTIFF, bits per cell", *others, "K2R's read speed"], rows)])


def speeds(bench: Bench) -> str:
    source = gdal.GetDriverByName("MEM").CreateCopy("", gdal.Open(inputs.dem(bench)))
    expected = source.ReadAsArray()
    cells = np.zeros_like(expected)
    kinds = {"GeoTIFF, ZSTD": ("GTiff", inputs.ZSTD), DEFAULT: ("K2R", []),
             "K2R, `OVERVIEWS=NONE`": ("K2R", ["OVERVIEWS=NONE"]),
             SMALLEST: ("K2R", SMALLEST_OPTIONS), WAVELETS: ("JP2OpenJPEG", JPEG_2000)}
    seconds: dict[str, list[list[float]]] = {name: [] for name in kinds}
    with inputs.configured(GDAL_NUM_THREADS="1"):
        # The kinds take turns, so that they share the machine's ups and downs.
        for turn in range(bench.runs):
            for name, (driver, options) in kinds.items():
                if name == WAVELETS and turn > 0:
                    continue
                path = f"/vsimem/timed.{driver}"
                writing = seconds_of(lambda: gdal.GetDriverByName(driver).CreateCopy(
                    path, source, options=options), 1)
                cells[:] = 0
                reading = seconds_of(lambda: gdal.Open(path).ReadAsArray(buf_obj=cells),
                                     1 if name == WAVELETS else 3)
                agree(np.array_equal(cells, expected), f"{name} read back")
                seconds[name].append([writing, reading])
                gdal.GetDriverByName(driver).Delete(path)
    found = {name: cells.size / 1e6 / np.median(times, axis=0) for name, times in seconds.items()}
    for ours, theirs, step, target in (
            (DEFAULT, "GeoTIFF, ZSTD", 0, 5), (DEFAULT, "GeoTIFF, ZSTD", 1, 4),
            (SMALLEST, "GeoTIFF, ZSTD", 1, 1), (SMALLEST, WAVELETS, 1, 10)):
        bench.goals.append(Goal(
            f"{['write', 'read'][step]} the DEM on one thread: {ours}",
            f"{figure(found[ours][step])} million cells/s",
            f"{theirs}, {figure(found[theirs][step])}", found[ours][step] / found[theirs][step],
            target))
    return table(["format", "write", "read"], ([name, *both] for name, both in found.items()))

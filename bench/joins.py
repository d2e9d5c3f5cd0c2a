"""Whole runs of gdal_k2join, against exactextract, QGIS and plain reading."""
import math

import numpy as np
from osgeo import gdal, ogr

import charts
import inputs
import peers
from harness import Bench, Goal, Timing, Words, agree, figure, k2join, table, timed

STATISTICS = ["count", "mean", "min", "max"]
SAME_NAMES = {name: name for name in STATISTICS}  # of our columns and exactextract's


def _goal(bench: Bench, work: str, ours: Timing, theirs: Timing, target: float) -> None:
    bench.goals.append(Goal(work, str(ours), f"exactextract, {theirs}",
                            theirs.seconds / ours.seconds, target))


def zonal_statistics(bench: Bench) -> str:
    dem, rows, seconds = inputs.dem(bench), [], {}
    for kind, target in ("voivodeships", 20), ("counties", 12), ("parcels", 10):
        vector = inputs.zones(bench, kind)
        foreign = k2join(bench, dem, vector, output="foreign.csv")
        ours = k2join(bench, inputs.dem_k2r(bench), vector)
        agree(open("ours.csv").read() == open("foreign.csv").read(), "K2R and GeoTIFF input")
        alone = k2join(bench, inputs.dem_k2r(bench), vector, "-num_threads", 1)
        row: list[object] = [kind, ours, alone.counters["engine_seconds"], foreign]
        seconds[kind] = {"K2R": ours.seconds, "K2R, reading the GeoTIFF": foreign.seconds}
        if bench.exactextract:
            theirs, strategy = peers.exactextract(bench, dem, vector, STATISTICS)
            seconds[kind]["exactextract"] = theirs.seconds
            row += [f"{theirs} ({strategy})", peers.compare(dem, vector, SAME_NAMES)]
            _goal(bench, f"statistics: {kind}", ours, theirs, target)
            _goal(bench, f"statistics from the GeoTIFF: {kind}", foreign, theirs, 1)
        if in_qgis := peers.qgis(dem, vector):
            seconds[kind]["QGIS"] = in_qgis
        rows.append([*row, *["not run"] * (6 - len(row)), in_qgis or "not run"])
    bench.charts["joins"] = charts.join_times(seconds)
    return table(["layer", "K2R", "engine on one thread, s", "from the GeoTIFF", "exactextract",
                  "largest difference", "QGIS, s"], rows)


def harder_statistics(bench: Bench) -> str:
    dem, parcels = inputs.dem_k2r(bench), inputs.zones(bench, "parcels")
    gdal.VectorTranslate("projected.fgb", parcels, dstSRS="EPSG:2180")
    plain, projected = k2join(bench, dem, parcels), k2join(bench, dem, "projected.fgb")
    bench.goals.append(Goal("statistics: parcels in EPSG:2180", str(projected),
                            f"in the raster's CRS, {plain}", projected.seconds / plain.seconds, 1.3,
                            at_most=True))
    counties = inputs.zones(bench, "counties")
    ours = k2join(bench, dem, counties, "-weights", dem, "-stats", "weighted_mean")
    rows = [["parcels in EPSG:2180", projected], ["counties, weighted by the DEM itself", ours]]
    if bench.exactextract:
        theirs, strategy = peers.exactextract(bench, inputs.dem(bench), counties, ["weighted_mean"],
                                              "-w", f"weight:{inputs.dem(bench)}")
        worst = peers.compare(inputs.dem(bench), counties, {"weighted_mean": "weighted_mean"})
        rows.append([f"exactextract ({strategy}); largest difference {worst}", theirs])
        _goal(bench, "weighted mean: counties", ours, theirs, 12)
    return table(["work", "time, peak memory"], rows)


def slower_codecs(bench: Bench) -> str:
    counties, rows = inputs.zones(bench, "counties"), []
    for name, source, aim in (("the DEM with `OPTIMIZE=SIZE`", inputs.dem(bench), "SIZE"),
                              ("the water level", inputs.water_level(bench), "SPEED")):
        ours = k2join(bench, inputs.to_k2r(source, "slower.k2r", f"OPTIMIZE={aim}"), counties)
        rows.append([f"counties on {name}", ours])
        if bench.exactextract:
            theirs, strategy = peers.exactextract(bench, source, counties, STATISTICS)
            worst = peers.compare(source, counties, SAME_NAMES)
            rows.append([f"exactextract ({strategy}); largest difference {worst}", theirs])
            _goal(bench, f"statistics on {name}: counties", ours, theirs, 8)
    return table(["work", "time, peak memory"], rows)


def class_shares(bench: Bench) -> str:
    dem = gdal.Open(inputs.dem(bench))
    classes = (gdal.Open(str(bench.data / "raster" / "nlcd2011_zion.tif")).ReadAsArray()
               if bench.data else inputs.terrain(1100) // 150)
    width, height = 2 * dem.RasterXSize, 2 * dem.RasterYSize
    repeats = height // classes.shape[0] + 1, width // classes.shape[1] + 1
    cover = inputs.in_memory(np.tile(classes.astype("uint8"), repeats)[:height, :width], dem,
                             gdal.GDT_Byte)
    cover.SetGeoTransform(np.array(dem.GetGeoTransform()) / [1, 2, 2, 1, 2, 2])
    raster, zones = inputs.to_k2r(cover, "cover.k2r"), inputs.zones(bench, "voivodeships")
    times = {name: k2join(bench, raster, zones, "-stats", name)
             for name in ("mean", "frac", "majority", "median")}
    bench.goals.append(Goal("class shares of voivodeships", str(times["frac"]),
                            f"their mean, {times['mean']}",
                            times["frac"].seconds / times["mean"].seconds, 2, at_most=True))
    return table(["statistic", "time, peak memory", "engine, s", "leaves decoded"], (
        [f"`{name}`", timing, timing.counters["engine_seconds"],
         f"{timing.counters['leaves_decoded']:,}"] for name, timing in times.items()))


def selections(bench: Bench) -> str:
    vector = inputs.zones(bench, "parcels")
    reading = timed(["bench_read_layer", vector], 4 * bench.runs + 1)
    rows: list[list[object]] = [
        ["reading the layer through OGR", reading, ""],
        ["the same as Arrow batches", timed(["bench_read_layer", vector, "arrow"], 5), ""],
        ["starting and stopping", timed(["gdal_k2join", "--formats"], 5), ""]]
    for flags in ["-ge", 900], ["-range", 100, 230], ["-top", 10]:
        name = " ".join(map(str, flags))
        ours = k2join(bench, inputs.dem_k2r(bench), vector, *flags)
        rows.append([f"`{name}`", ours, f"{ours.counters['rows_written']:,}"])
        bench.goals.append(Goal(f"parcels, {name}, whole process", str(ours),
                                f"reading the layer, {reading}", ours.seconds / reading.seconds,
                                1.3, at_most=True))
    return table(["work", "time, peak memory", "rows written"], rows)


def series(bench: Bench) -> str:
    if not bench.data:
        return "Not run: this needs the real series."
    rain, tracts = str(bench.data / "raster/mrms_preciprate_18x2min.tif"), str(
        bench.data / "vector/us_tracts_midwest.fgb")
    stored = inputs.to_k2r(rain, "rain.k2r")
    rows: list[list[object]] = [["the same, `-over_time sum`", k2join(
        bench, stored, tracts, "-stats", "mean", "-over_time", "sum")]]
    ours = k2join(bench, stored, tracts, "-stats", "mean")
    rows.insert(0, ["mean of 18 mrms steps over 17,318 tracts", ours])
    if bench.exactextract:
        theirs, strategy = peers.exactextract(bench, rain, tracts, ["mean"])
        _goal(bench, "mean of 18 steps over tracts", ours, theirs, 4)
        # exactextract transforms nothing, so this is checked with the layer taken as it is.
        k2join(bench, stored, tracts, "-stats", "mean", "-s_srs", gdal.Open(rain).GetProjection())
        worst = peers.compare(rain, tracts, {f"mean_b{i}": f"band_{i}_mean" for i in range(1, 19)})
        rows.append([f"exactextract ({strategy}); largest difference {worst}", theirs])

    hours = inputs.to_k2r(str(bench.data / "raster/era5_t2m_uk_744h.tif"), "hours.k2r")
    point = inputs.write_layer("point.gpkg", [ogr.CreateGeometryFromWkt("POINT(-2.1 53.1)")],
                               ogr.wkbPoint)
    one = k2join(bench, hours, point, "-long", "-stats", "mean")
    milliseconds = 1e3 * one.counters["engine_seconds"]
    rows.append(["one point's 744 steps, whole process", one])
    bench.goals.append(Goal("one point's 744 steps, after opening", f"{figure(milliseconds)} ms",
                            "10 ms", milliseconds / 10, 1, at_most=True))
    return table(["work", "time, peak memory"], rows)


def appending(bench: Bench) -> str:
    step = inputs.in_memory(inputs.terrain(64))
    gdal.GetDriverByName("GTiff").CreateCopy("step.tif", step)
    rows = []
    for length in 1, max(int(20_000 * bench.scale), 2):
        many = gdal.Translate("", step, format="VRT", bandList=[1] * length)
        inputs.to_k2r(many, "long.k2r")
        rows.append([f"{length:,}", timed(["gdal_k2append", "-q", "long.k2r", "step.tif"], 5)])
    return table(["steps already there", "adding one"], rows)


def growth(bench: Bench) -> str:
    dem, large, parcels = (inputs.dem_k2r(bench), inputs.zones(bench, "voivodeships"),
                           inputs.zones(bench, "parcels"))
    percent = 100 * math.sqrt(10)
    finer = inputs.to_k2r(gdal.Translate("", inputs.dem(bench), format="VRT", widthPct=percent,
                                         heightPct=percent, resampleAlg="bilinear"), "finer.k2r")
    tenfold = inputs.tenfold_parcels(bench, "tenfold.fgb")
    one = ["-num_threads", 1]
    pairs: dict[str, list[tuple[str, str, Words]]] = {
        "large polygons, 10× the cells": [(dem, large, one), (finer, large, one)],
        "parcels, 10× the features": [(dem, parcels, []), (dem, tenfold, [])],
        "counties on the finer raster with median, a second core": [
            (finer, inputs.zones(bench, "counties"), ["-stats", "median", "-num_threads", count])
            for count in (1, 2)]}
    timings = {name: [k2join(bench, raster, vector, *flags) for raster, vector, flags in pair]
               for name, pair in pairs.items()}
    timings["converting the DEM, a second core"] = [timed(
        ["gdal_translate", "-q", "-co", "OVERVIEWS=NONE", "-co", f"NUM_THREADS={count}",
         inputs.dem(bench), "t.k2r"], bench.runs) for count in (1, 2)]
    cells, features, cores, _ = timings.values()
    before, after = (timing.counters["engine_seconds"] for timing in cells)
    bench.goals += [
        Goal("engine time at 10× the cells", f"{figure(after)} s", f"at 1×, {figure(before)}",
             after / before, 4, at_most=True),
        Goal("time at 10× the features", str(features[1]), f"at 1×, {features[0]}",
             features[1].seconds / features[0].seconds, 10, at_most=True),
        Goal("a second core", str(cores[1]), f"one core, {cores[0]}",
             cores[0].seconds / cores[1].seconds, 1.7)]
    return table(["change", "before", "after", "time ratio", "leaves decoded, ratio"], (
        [name, a, b, b.seconds / a.seconds,
         b.counters["leaves_decoded"] / a.counters["leaves_decoded"] if a.counters else ""]
        for name, (a, b) in timings.items()))


def expression(bench: Bench) -> str:
    """Parcels under more than half a metre of water."""
    water, parcels = inputs.water_level(bench), inputs.zones(bench, "parcels")
    ours = k2join(bench, inputs.to_k2r(water, "water.k2r"), parcels, "-with",
                  f"dem={inputs.dem_k2r(bench)}", "-calc", "A - dem", "-gt", 0.5)
    rows: list[list[object]] = [[f"K2R, {ours.counters['rows_written']:,} parcels", ours]]
    if bench.exactextract:
        calculating = timed(["gdal_calc.py", "--quiet", "-A", water, "-B", inputs.dem(bench),
                             "--calc=A-B", "--type=Float32", "--co=TILED=YES",
                             "--outfile=depth.tif"], bench.runs, "depth.tif")
        theirs, strategy = peers.exactextract(bench, "depth.tif", parcels, ["max"])
        flooded = sum(depth > 0.5 for depth in [*peers.columns_of("theirs.csv").values()][-1])
        agree(abs(flooded - ours.counters["rows_written"]) <= flooded / 1000, "flooded parcels")
        rows += [["gdal_calc.py, to an uncompressed GeoTIFF", calculating],
                 [f"then exactextract ({strategy}), {flooded:,} parcels", theirs]]
        both = calculating.seconds + theirs.seconds
        bench.goals.append(Goal("a selective expression", str(ours),
                                f"gdal_calc.py and exactextract, {figure(both)} s",
                                both / ours.seconds, 20))
    return table(["work", "time, peak memory"], rows)

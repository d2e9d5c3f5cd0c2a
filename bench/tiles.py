"""Work that has to read each tile once: long series, unsorted layers and remote files."""
import os
import pathlib
import re
import subprocess
import sys
import warnings
from typing import Any

import numpy as np
import pandas
import scipy.sparse
from osgeo import gdal, ogr

import inputs
import k2r
from harness import Bench, Goal, agree, figure, k2join, seconds_of, table, timed

GRID = -126, 0.125, 0, 50, 0, -0.125
DELAY = 0.03


def _daily_steps(bench: Bench) -> Any:
    """A seasonal field with weather that drifts, in hundredths of a degree."""
    random, steps = np.random.default_rng(4), max(int(1095 * bench.scale), 16)
    hills, weather = inputs.terrain(480)[:208], inputs.terrain(1024)
    dataset = gdal.GetDriverByName("MEM").Create("", 480, 208, steps, gdal.GDT_Int16)
    dataset.SetGeoTransform(GRID)
    dataset.SetProjection("EPSG:4326")
    for step, (top, left) in enumerate(random.integers(0, 500, (steps, 2))):
        dataset.GetRasterBand(step + 1).WriteArray(
            1000 * np.sin(step / 58) - hills + 3 * weather[top:top + 208, left:left + 480]
            + random.normal(0, 40, hills.shape))
    return dataset


def _sparse_weights(vector: str) -> Any:
    """Each feature's share of each cell, from GEOS, in rows that add up to 1."""
    source, rows, columns, areas = ogr.Open(vector), [], [], []
    for row, feature in enumerate(source.GetLayer(0)):
        shape = feature.GetGeometryRef().MakeValid()
        west, east, south, north = shape.GetEnvelope()
        for y in range(max(int((50 - north) * 8), 0), min(int((50 - south) * 8) + 1, 208)):
            for x in range(max(int((west + 126) * 8), 0), min(int((east + 126) * 8) + 1, 480)):
                x0, x1, y0, y1 = x / 8 - 126, (x + 1) / 8 - 126, 50 - (y + 1) / 8, 50 - y / 8
                if area := shape.Intersection(ogr.CreateGeometryFromWkt(
                        f"POLYGON(({x0} {y0},{x1} {y0},{x1} {y1},{x0} {y1},{x0} {y0}))")).GetArea():
                    rows.append(row)
                    columns.append(480 * y + x)
                    areas.append(area)
    weights = scipy.sparse.csr_matrix((areas, (rows, columns)), (row + 1, 480 * 208))
    return scipy.sparse.diags(1 / np.maximum(weights.sum(axis=1).A1, 1e-300)) @ weights


def long_series(bench: Bench) -> str:
    if not bench.data:
        return "Not run: this needs the real layers."
    warnings.simplefilter("ignore", k2r.K2RWarning)
    steps, rows = _daily_steps(bench), []
    gdal.GetDriverByName("GTiff").CreateCopy("daily.tif", steps, options=inputs.ZSTD)
    size = pathlib.Path(inputs.to_k2r(steps, "daily.k2r")).stat().st_size
    for name in "us_counties", "us_tracts_midwest":
        vector = str(bench.data / "vector" / f"{name}.fgb")
        weights = _sparse_weights(vector)
        counters: dict[str, float] = {}

        def baseline() -> Any:
            cells = gdal.OpenEx("daily.tif", open_options=["NUM_THREADS=ALL_CPUS"]).ReadAsArray()
            return pandas.DataFrame(weights @ cells.reshape(len(cells), -1).T)

        def ours() -> Any:
            return k2r.join("daily.k2r", vector, stats="mean", select=[], geometry=False,
                            s_srs=4326, explain=counters.update)

        agree(np.nanmax(np.abs(ours().to_numpy() - baseline().to_numpy())) < 0.01, name)
        own, theirs = (seconds_of(work, bench.runs) for work in (ours, baseline))
        rows.append([name, own, theirs, counters["bytes_read"] / size,
                     k2join(bench, "daily.k2r", vector, "-stats", "mean", "-select", "", "-long")])
        bench.goals.append(Goal(f"daily means over {name}", f"{figure(own)} s",
                                f"sparse weights, {figure(theirs)} s", theirs / own, 3))
    return table(["layer", "K2R to a frame, s", "GeoTIFF and sparse weights, s",
                  "share of the file read", "`-long` to CSV"], rows)


def shuffled_points(bench: Bench) -> str:
    dem, count = gdal.Open(inputs.dem(bench)), int(1e6 * bench.scale)
    large = inputs.in_memory(np.tile(dem.ReadAsArray(), (3, 3)), like=dem)
    size = pathlib.Path(inputs.to_k2r(large, "large.k2r")).stat().st_size
    x0, dx, _, y0, _, dy = large.GetGeoTransform()
    cells = np.random.default_rng(5).integers(0, (large.RasterXSize, large.RasterYSize), (count, 2))
    del large
    vector = inputs.write_layer("points.gpkg", (
        ogr.CreateGeometryFromWkb(b"\x01\x01\0\0\0" + point.tobytes())
        for point in (cells + 0.5) * (dx, dy) + (x0, y0)), ogr.wkbPoint)

    def baseline() -> None:
        source = ogr.Open(vector)
        batches = source.GetLayer(0).GetArrowStreamAsNumPy()
        parts = [(batch["id"].copy(), b"".join(map(bytes, batch["geom"]))) for batch in batches]
        points = np.frombuffer(b"".join(wkb for _, wkb in parts), "5u1,<f8,<f8")
        found = gdal.Open("large.k2r").ReadAsArray()[((points["f2"] - y0) / dy).astype(int),
                                                     ((points["f1"] - x0) / dx).astype(int)]
        pandas.DataFrame({"id": np.concatenate([ids for ids, _ in parts]),
                          "mean": found}).to_csv("theirs.csv", index=False)

    ours, theirs = k2join(bench, "large.k2r", vector, "-stats", "mean"), seconds_of(baseline,
                                                                                    bench.runs)
    agree((pandas.read_csv("ours.csv") == pandas.read_csv("theirs.csv")).all(axis=None), "points")
    bench.goals.append(Goal("a million shuffled points", str(ours),
                            f"numpy, {figure(theirs)} s", theirs / ours.seconds, 1.5))
    return table(["K2R", "reading all into numpy, s", "share of the file read"],
                 [[ours, theirs, ours.counters["bytes_read"] / size]])


def remote_file(bench: Bench) -> str:
    vector, log = inputs.zones(bench, "counties"), pathlib.Path("requests.log")
    local = k2join(bench, inputs.dem_k2r(bench), vector, output="local.csv")
    script = pathlib.Path(__file__).resolve().parent.parent / "autotest" / "range_server.py"
    with subprocess.Popen([sys.executable, script, str(DELAY)], stdout=subprocess.PIPE) as server:
        assert server.stdout
        try:
            remote = k2join(bench, f"/vsicurl/http://127.0.0.1:{int(server.stdout.readline())}/"
                            "dem.k2r", vector)
        finally:
            server.kill()
    agree(open("local.csv").read() == open("ours.csv").read(), "local and remote")
    runs, requests = 2 * bench.runs + 1, log.read_text().splitlines()
    spans = [line.split("bytes=")[1].split("-") for line in requests if "bytes=" in line]
    sent = sum(int(last) - int(first) + 1 for first, last in spans) / runs
    trips, needed = (remote.seconds - local.seconds) / DELAY, local.counters["bytes_read"]
    bench.goals += [
        Goal("remote counties, in round trips more", str(remote), f"local, {local}", trips, 30,
             at_most=True),
        Goal("remote counties, bytes", f"{figure(sent / 1e6)} MB",
             f"needed, {figure(needed / 1e6)} MB", sent / needed, 1.5, at_most=True)]
    return table(["local", "remote", "requests", "MB sent", "MB needed"],
                 [[local, remote, len(requests) // runs, sent / 1e6, needed / 1e6]])


def large_median(bench: Bench) -> str:
    rows = []
    for cells in 9e6, 9e7:
        side = int((cells * bench.scale) ** 0.5)
        values = np.random.default_rng(6).normal(size=(side, side)).astype("f4")
        source = gdal.GetDriverByName("MEM").Create("", side, side, 1, gdal.GDT_Float32)
        source.WriteArray(values)
        source.SetGeoTransform((0, 1 / side, 0, 1, 0, -1 / side))
        source.SetProjection("EPSG:4326")
        square = ogr.CreateGeometryFromWkt("POLYGON((0 0,1 0,1 1,0 1,0 0))")
        ours = k2join(bench, inputs.to_k2r(source, "floats.k2r"),
                      inputs.write_layer(f"square{side}.gpkg", [square]), "-stats", "median")
        agree(float(open("ours.csv").read().split(",")[-1]) == np.median(values.astype("f8")),
              "the median")
        rows.append([f"{side * side:,}", ours])
        bench.goals.append(Goal(f"median of {side * side:,} floats, MB", str(ours), "250 MB",
                                ours.megabytes, 250, at_most=True))
    return table(["cells", "time, peak memory"], rows)


def tenfold_work(bench: Bench) -> str:
    """It goes on from the files of long_series and shuffled_points."""
    if not all(map(os.path.exists, ("daily.k2r", "large.k2r"))):
        return "Not run: this needs the sections on series and points."
    pathlib.Path("tenfold.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTUnionLayer name="points">'
        + '<OGRVRTLayer name="zones"><SrcDataSource>points.gpkg</SrcDataSource></OGRVRTLayer>' * 10
        + "</OGRVRTUnionLayer></OGRVRTDataSource>")
    pathlib.Path("once.vrt").write_text(re.sub(
        "(<OGRVRTLayer.*?</OGRVRTLayer>)+", r"\1", pathlib.Path("tenfold.vrt").read_text()))
    daily = gdal.Translate("/vsimem/daily.tif", "daily.k2r", creationOptions=inputs.TILED)
    inputs.to_k2r(gdal.Translate("", daily, format="VRT",
                                 bandList=[*range(1, daily.RasterCount + 1)] * 10), "longer.k2r")
    counties = inputs.zones(bench, "counties").replace("poland", "us")
    rows = []
    for name, *cases in (("points", ("large.k2r", "once.vrt"), ("large.k2r", "tenfold.vrt")),
                         ("steps", ("-long", "daily.k2r", counties),
                          ("-long", "longer.k2r", counties))):
        before, after = (timed(["gdal_k2join", "-q", "-stats", "mean", "-select", "", *case,
                                "ours.csv"], 1, "ours.csv") for case in cases)
        rows.append([name, before, after])
        bench.goals += [
            Goal(f"time at 10× the {name}", str(after), f"at 1×, {before}",
                 after.seconds / before.seconds, 10, at_most=True),
            Goal(f"MB at 10× the {name}", str(after), "1 GB", after.megabytes, 1024, at_most=True)]
    return table(["more", "before", "after"], rows)

"""The Python package."""
import datetime
import multiprocessing
import os
import pathlib
import subprocess
import sys

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio.crs
import shapely.wkt
from osgeo import gdal

import k2r
import range_server
from helpers import (RAMP, box, cells_of, crs_of, join, layer, raster, refused, run,
                     scattered_boxes, terrain)

SHAPES = [box(0, 3, 2, 4), None, box(2, 0, 4, 1)]


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.k2r", RAMP)
    layer("z.gpkg", SHAPES)


@pytest.mark.parametrize("options, flags", [
    (dict(stats=["sum", "p25"], pixels="center"), "-stats sum,p25 -pixels center"),
    (dict(range=(2, 15), match="any"), "-range 2 15 -match any"),
    (dict(range=(None, 3), stats="max"), "-le 3 -stats max"),
    (dict(top=1, bands=[1], raw=True, where="id < 3"), "-top 1 -b 1 -raw -where id<3"),
    (dict(gt=99, select=["id"]), "-gt 99")])
def test_a_path_gives_what_the_utility_gives(options, flags):
    frame = k2r.join(pathlib.Path("a.k2r"), "z.gpkg", **options)
    assert isinstance(frame, geopandas.GeoDataFrame) and frame.crs.to_epsg() == 3857
    rows = frame.drop(columns="geometry").astype(object)
    assert rows.where(rows.notna(), None).to_dict("records") == join("a.k2r", "z.gpkg",
                                                                     *flags.split())
    assert [shape and shape.wkt for shape in frame.geometry] == [
        SHAPES[number - 1] and shapely.wkt.loads(SHAPES[number - 1]).wkt for number in frame["id"]]


def test_a_frame_keeps_its_index_columns_and_crs():
    frame = geopandas.GeoDataFrame(
        {"tags": [{"a"}, set(), {"b"}], "max": [7, 8, 9]}, index=["x", "y", "z"], crs=3857,
        geometry=[shape and shapely.wkt.loads(shape) for shape in SHAPES]).to_crs(4326)
    with pytest.warns(k2r.K2RWarning, match="max_1"):
        result = k2r.join("a.k2r", frame, top=5, stats=["mean"])
    assert list(result.index) == ["z", "x"] and result.crs == frame.crs
    assert result[["tags", "max", "rank", "max_1"]].values.tolist() == [
        [{"b"}, 9, 1, 16], [{"a"}, 7, 2, 2]]
    assert result["mean"].tolist() == pytest.approx([15.5, 1.5])
    assert list(k2r.join("a.k2r", frame, select=[], geometry=False, stats=["sum"])) == ["sum"]
    with pytest.raises(k2r.Error, match="filter the GeoDataFrame"):
        k2r.join("a.k2r", frame, where="max > 1")
    assert gdal.ReadDir("/vsimem/") is None


def test_times_are_timestamps():
    raster("s.k2r", [RAMP, RAMP], times=["2020-01-01", "2020-01-02T06:00"])
    frame = k2r.join("s.k2r", "z.gpkg", time=(datetime.date(2020, 1, 2), "2020-01-02"), long=True)
    assert set(frame["time"].map(lambda time: time.isoformat())) == {"2020-01-02T06:00:00+00:00"}


def test_convert_and_query():
    k2r.convert(raster("a.tif", RAMP), "b.k2r", structure="K2ACC", blocksize=16, k=[4, 4])
    assert gdal.Open("b.k2r").GetMetadataItem("STRUCTURE", "IMAGE_STRUCTURE") == "K2ACC"
    k2r.convert("a.tif", "c.k2r", creation_options={"OPTIMIZE": "SIZE"})
    assert gdal.Open("c.k2r").GetMetadataItem("OPTIMIZE", "IMAGE_STRUCTURE") == "SIZE"
    assert k2r.query("b.k2r", ge=15, count=True, match="any") == {"any": True, "count": 2}
    assert k2r.query("b.k2r", "mask.tif", lt=2, srcwin=(0, 0, 2, 1)) == {}
    assert cells_of("mask.tif").tolist() == [[1, 0]]
    with pytest.raises(k2r.Error, match="BLOCKSIZE"):
        k2r.convert("a.tif", "b.k2r", blocksize=3)
    assert np.array_equal(cells_of("b.k2r"), RAMP)


def test_an_error_notes_the_keywords_of_its_flags():
    with pytest.raises(k2r.Error, match="asked for with -b") as raised:
        k2r.join("a.k2r", "z.gpkg", bands=9)
    assert raised.value.__notes__ == ["In Python, -b is bands="]
    assert not hasattr(k2r.Error("a-b.tif: run gdalwarp -r sum"), "__notes__")


def test_errors_have_the_utilitys_message():
    with pytest.raises(k2r.Error) as raised:
        k2r.join("a.k2r", "z.gpkg", range=(5, 1))
    assert f"ERROR: {raised.value}" == refused("gdal_k2join", "-range", 5, 1, "a.k2r", "z.gpkg",
                                               "o.csv")


def test_progress_can_cancel_or_raise():
    shares, counters = [], {}
    k2r.join("a.k2r", "z.gpkg", progress=shares.append, explain=counters.update)
    assert shares[0] == 0 and shares[-1] == 1 and counters["features_read"] == 3
    with pytest.raises(k2r.Cancelled):
        k2r.join("a.k2r", "z.gpkg", "out.gpkg", progress=lambda share: share == 0)
    with pytest.raises(ZeroDivisionError):
        k2r.convert("a.k2r", "b.k2r", progress=lambda share: 1 / 0)
    assert sorted(os.listdir()) == ["a.k2r", "z.gpkg"]


def test_other_threads_run_meanwhile():
    """The join waits on a pipe that only this thread can feed."""
    raster("w.k2r", RAMP, crs="EPSG:4326")
    script = ("import k2r, os, threading; read, write = os.pipe(); os.dup2(read, 0);"
              "feed = lambda: (os.write(write, b'{\"type\":\"Point\",\"coordinates\":[0.5,0.5]}'),"
              "os.close(write)); threading.Timer(0.3, feed).start();"
              "k2r.join('w.k2r', '/vsistdin/', '/vsistdout/', stats=['mean'])")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert done.stdout.replace(b",", b"").split() == [b"mean", b"13"], done.stderr


@pytest.mark.parametrize("given, plain", [
    (dict(raw=np.True_, long=0, top=np.int64(2)), dict(raw=True, top=2)),
    (dict(stats="mean", bands=np.array([1]), select="id"), dict(stats=["mean"], select=["id"])),
    (dict(stats="min,max", ge=np.float32(2), num_threads=np.uint8(1)),
     dict(stats=["min", "max"], ge=2)),
    (dict(range=np.array([1, 2]), spat=np.array([0, 2, 4, 4])), dict(le=2, where="id = 1")),
    (dict(eq=np.array(16), top="1", num_threads="ALL_CPUS"), dict(eq=16, top=1)),
    *[(dict(s_srs=crs), {}) for crs in (
        3857, np.int32(3857), pyproj.CRS(3857), rasterio.crs.CRS.from_epsg(3857),
        crs_of("EPSG:3857"))]], ids=lambda given: "-".join(given))
def test_keywords_take_what_users_pass(given, plain):
    found = k2r.join("a.k2r", "z.gpkg", **given)
    assert len(found) > 0 and found.equals(k2r.join("a.k2r", "z.gpkg", **plain))


@pytest.mark.parametrize("name, value", [
    ("raw", "no"), ("top", 1.5), ("top", True), ("ge", "high"), ("ge", [1]), ("range", 5),
    ("range", (1, 2, 3)), ("stats", 5), ("stats", [None]), ("bands", ["red"]), ("time", "2020"),
    ("time", (1, 2)), ("s_srs", 1.5), ("spat", (1, 2)), ("where", 1), ("weights", [1]),
    ("open_options", 1), ("progress", "yes"), ("pixels", 1), ("raster", 5), ("vector", 5),
    ("vector", [5]), ("output", 5), ("chart", 5), ("select", 5)])
def test_a_wrong_type_names_its_keyword(name, value):
    with pytest.raises(TypeError, match=name):
        k2r.join(**{"raster": "a.k2r", "vector": "z.gpkg", name: value})


def test_bounds_keep_all_64_bits():
    cells = np.array([[2 ** 63 - 1, 2 ** 63 - 2]])
    assert k2r.query(cells, transform=(0, 1, 0, 0, 0, -1), lt=np.int64(2 ** 63 - 1))["max"][
        "value"] == 2 ** 63 - 2


def test_thread_local_options_reach_every_thread():
    raster("big.k2r", terrain(2048, 2048), "OVERVIEWS=NONE")
    layer("many.gpkg", scattered_boxes(3000, 2048, 2048))
    with range_server.serving() as prefix:
        gdal.SetThreadLocalConfigOption("GDAL_HTTP_HEADERS", "X-Token: made-up")
        try:
            found = k2r.join(prefix + "private/big.k2r", "many.gpkg", geometry=False)
        finally:
            gdal.SetThreadLocalConfigOption("GDAL_HTTP_HEADERS", None)
        gdal.VSICurlClearCache()
        with pytest.raises(k2r.Error, match="403"):
            k2r.query(prefix + "private/big.k2r")
    assert found.equals(k2r.join("big.k2r", "many.gpkg", geometry=False))


def test_hdf5_says_nothing_on_any_thread():
    gdal.Translate("a.nc", "a.k2r", format="netCDF", creationOptions=["FORMAT=NC4"])
    script = ("import k2r, threading; from osgeo import gdal;"
              "ask = lambda: print(k2r.query('a.nc')['count']); ask(); gdal.Open('a.nc');"
              "[threading.Thread(target=ask).start() for _ in range(3)]")
    done = run(sys.executable, "-c", script)
    assert done.stdout.count("16") == 4 and done.stderr == ""


def test_a_forked_process_can_join():
    k2r.query("a.k2r")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(k2r.query, ["a.k2r"]).get(60)["count"] == 16

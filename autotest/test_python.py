"""The Python package."""
import datetime
import os
import pathlib
import subprocess
import sys
import threading

import geopandas
import numpy as np
import pytest
import shapely.wkt
from osgeo import gdal

import k2r
from helpers import RAMP, box, cells_of, join, layer, raster, refused, scattered_boxes, terrain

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
    assert k2r.query("b.k2r", ge=15, count=True, match="any") == {"any": True, "count": 2}
    assert k2r.query("b.k2r", "mask.tif", lt=2, srcwin=(0, 0, 2, 1)) == {}
    assert cells_of("mask.tif").tolist() == [[1, 0]]
    with pytest.raises(k2r.Error, match="BLOCKSIZE"):
        k2r.convert("a.tif", "b.k2r", blocksize=3)
    assert np.array_equal(cells_of("b.k2r"), RAMP)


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


def test_ctrl_c_interrupts():
    raster("big.k2r", terrain(600, 600))
    layer("many.gpkg", scattered_boxes(9000, 600, 600))
    interrupted = threading.Event()

    def press(share):
        if share > 0 and not interrupted.is_set():
            interrupted.set()
            os.kill(os.getpid(), 2)
            threading.Event().wait(1)

    with pytest.raises(KeyboardInterrupt):
        k2r.join("big.k2r", "many.gpkg", "out.gpkg", progress=press)
    assert not os.path.exists("out.gpkg")

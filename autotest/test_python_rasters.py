"""Each kind of raster that Python takes, against sums of numpy's own."""
import concurrent.futures
import os
import pickle
import sys

import numpy as np
import pandas
import pytest
import rasterio
import rasterio.vrt
import shapely.geometry
import xarray
from affine import Affine
from osgeo import gdal

import k2r
from helpers import cells_of, in_memory, raster, run

pytestmark = pytest.mark.filterwarnings("error::k2r.K2RWarning")
RANDOM = np.random.default_rng(5)
CELLS = RANDOM.integers(-3, 90, (3, 300, 520)).astype("int16")
TRANSFORM = (1000, 10, 0, 9000, 0, -10)
PLACE = dict(transform=TRANSFORM, crs="EPSG:32633", nodata=-1)
WINDOWS = [(x, y, x + w, y + h) for x, y, w, h in RANDOM.integers(1, [300, 150, 220, 150], (12, 4))]
BOXES = [shapely.geometry.box(1000 + 10 * x0, 9000 - 10 * y1, 1000 + 10 * x1, 9000 - 10 * y0)
         for x0, y0, x1, y1 in WINDOWS]


def sums_of(given, **keywords):
    return k2r.join(given, BOXES, stats="sum", geometry=False, **keywords).values.tolist()


def expected(cells=CELLS):
    cells = np.where(cells == -1, 0, cells).reshape(-1, 300, 520)
    return [cells[:, y0:y1, x0:x1].sum((1, 2), "f8").tolist() for x0, y0, x1, y1 in WINDOWS]


def data_array(cells=CELLS):
    return xarray.DataArray(cells, dims=("time", "y", "x"), attrs={"_FillValue": -1}, coords={
        "time": pandas.date_range("2020-01-01", periods=3), "x": 1005 + 10 * np.arange(520),
        "y": 8995 - 10 * np.arange(300),
        "spatial_ref": ((), 0, {"crs_wkt": rasterio.CRS.from_epsg(32633).to_wkt()})})


@pytest.mark.parametrize("cells", [
    CELLS, CELLS[0], np.asfortranarray(CELLS), CELLS[::-1, ::-1, ::-1], CELLS.astype(">f8"),
    np.repeat(CELLS, 2, 2)[..., ::2], CELLS.astype("i1"), CELLS.astype("f2"), CELLS.astype("i8"),
    CELLS > 40, np.broadcast_to(CELLS[0, 0], (300, 520))])
def test_arrays_of_any_type_and_order(cells):
    assert sums_of(cells, **PLACE) == expected(cells)


def test_a_mask_and_nodata_both_count():
    masked = np.ma.masked_greater(CELLS, 70)
    assert sums_of(masked, transform=Affine.from_gdal(*TRANSFORM), nodata=np.int16(-1)) == expected(
        masked.filled(0))


@pytest.mark.parametrize("name", ["a.tif", "a.k2r"])
def test_open_datasets(name):
    raster(name, CELLS, **PLACE)
    with rasterio.open(name) as opened, rasterio.vrt.WarpedVRT(opened) as warped:
        for given in gdal.Open(name), in_memory(CELLS, **PLACE), opened, warped:
            assert sums_of(given) == expected()
    with pytest.raises(k2r.Error, match="closed"):
        sums_of(opened)


def test_a_dataset_is_read_as_it_is_now():
    with rasterio.open(raster("a.tif", CELLS, **PLACE), "r+") as opened:
        opened.write(CELLS[::-1])
        opened.scales = 2, 2, 2
        assert sums_of(opened) == (2 * np.array(expected(CELLS[::-1]))).tolist()
    with rasterio.open(raster("a.k2r", CELLS, **PLACE), overview_level=0) as overview:
        assert k2r.query(overview, count=True)["count"] == (overview.read() != -1).sum()


@pytest.mark.parametrize("change", [
    lambda array: array, lambda array: array.transpose("x", "time", "y"),
    lambda array: array.sortby("y"), lambda array: array.chunk({"x": 100}),
    lambda array: array.where(array != -1).expand_dims(level=[500]),
    lambda array: array.isel(x=slice(1, None))])
def test_data_arrays(change):
    assert sums_of(change(data_array())) == expected()


def test_a_data_array_has_its_times_and_crs():
    point = shapely.geometry.Point(15, 0.07)
    moved = data_array().assign_coords(x=np.arange(520) * 10 + 499_005)
    found = k2r.join(moved, point, s_srs=4326, long=True, time=("2020-01-02", "2020-01-09"))
    assert [str(time.date()) for time in found["time"]] == ["2020-01-02", "2020-01-03"]
    assert found["max"].tolist() == CELLS[1:, 126, 100].tolist()


def test_weights_and_conversion_take_arrays():
    weights = RANDOM.integers(0, 5, CELLS.shape[1:])
    found = k2r.join(raster("a.k2r", CELLS[0], **PLACE), BOXES, stats="weighted_sum",
                     weights=weights)
    products = np.where(CELLS[0] == -1, 0, CELLS[0]) * weights
    assert found[["weighted_sum"]].values.tolist() == expected(products)
    k2r.convert(np.ma.masked_greater(CELLS, 70), "b.k2r", **PLACE)
    assert np.array_equal(cells_of("b.k2r"), CELLS)
    assert sums_of("b.k2r") == expected(np.where(CELLS > 70, 0, CELLS))


@pytest.mark.parametrize("given, keywords, cause", [
    (CELLS[0, 0], {}, "2 dimensions"), (CELLS[:, :0], {}, "along each side"),
    (CELLS * 1j, {}, "complex"), ("a.tif", dict(nodata=0), "applies to an array"),
    (CELLS, dict(transform=(10, 0, 1000, 0, -10, 9000)), "GDAL's order"),
    (CELLS, dict(crs="nowhere"), "not a CRS"), (CELLS, dict(weights=CELLS[0, 1:]), "shape"),
    (data_array().isel(x=[0, 5, 1]), {}, "not in order")])
def test_what_is_refused(given, keywords, cause):
    with pytest.raises(k2r.Error, match=cause):
        sums_of(given, **keywords)


def test_an_open_raster_reads_each_tile_once_for_all_threads():
    first, later = {}, {}
    with k2r.open(raster("a.k2r", CELLS, **PLACE)) as opened:
        assert sums_of(opened, explain=first.update) == expected()
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            for found in pool.map(lambda _: sums_of(opened, explain=later.update), range(20)):
                assert found == expected()
        assert opened.query(count=True) == {"count": (CELLS != -1).sum()}
        with pytest.raises(TypeError, match="another process"):
            pickle.dumps(opened)
    assert first["tiles_read"] > 0 and later["tiles_read"] == 0
    with pytest.raises(k2r.Error, match="closed"):
        opened.join(BOXES)


def test_unsigned_cells_in_a_signed_type():
    array = xarray.DataArray(np.array([[-56, -1, 3]], "i1"), dims=("y", "x"),
                             attrs={"_Unsigned": "true", "_FillValue": -1})
    found = k2r.query(array, transform=TRANSFORM, minmax=True)
    assert (found["min"]["value"], found["max"]["value"]) == (3, 200)


def test_weights_lie_as_a_transposed_data_array_does():
    cells, weights = RANDOM.integers(1, 9, (2, 6, 6))
    array = xarray.DataArray(cells, coords=dict(x=np.arange(6.), y=np.arange(6.)), dims=("x", "y"))
    found = k2r.join(array, shapely.geometry.box(-1, -1, 9, 9), weights=weights,
                     stats="weighted_sum")
    assert found["weighted_sum"][0] == (cells * weights).sum()


@pytest.mark.parametrize("name, opener", [("a.tif", rasterio.open), ("a.k2r", gdal.Open),
                                          ("a.k2r", k2r.open)])
def test_an_open_raster_stays_itself_in_another_directory(name, opener):
    os.mkdir("other")
    raster(f"other/{name}", CELLS * 0, **PLACE)
    dataset, expected = opener(raster(name, CELLS, **PLACE)), sums_of(name)
    os.chdir("other")
    assert sums_of(dataset) == expected


def test_the_file_behind_an_object_is_not_overwritten():
    raster("a.tif", CELLS[0], **PLACE)
    array = xarray.DataArray(CELLS[0], dims=("y", "x"))
    array.encoding["source"] = os.path.abspath("a.tif")
    for given in array, rasterio.vrt.WarpedVRT(rasterio.open("a.tif")):
        with pytest.raises(k2r.Error, match="also an input"):
            k2r.query(given, "a.tif", ge=1, overwrite=True)


def test_a_raster_works_in_forked_processes():
    script = """if True:
        import os, k2r
        for name in "a.k2r", "a.tif":
            held, expected = k2r.open(name), k2r.query(name, ge=40, count=True)
            if not (children := [os.fork()])[0] or not (children := [*children, os.fork()])[1]:
                os._exit(held.query(ge=40, count=True) != expected)
            assert held.query(ge=40, count=True) == expected
            assert [os.waitpid(child, 0)[1] for child in children] == [0, 0]"""
    for name in "a.k2r", "a.tif":
        raster(name, np.tile(CELLS, (1, 4, 4)), "BLOCKSIZE=32" if "k2r" in name else "TILED=YES")
    run(sys.executable, "-c", script)


def test_python_may_exit_while_a_daemon_thread_works():
    raster("a.tif", CELLS)
    script = """if True:
        import threading, k2r
        started = threading.Event()
        def work():
            while True:
                k2r.query("a.tif", ge=40, count=True, progress=lambda share: started.set())
        threading.Thread(target=work, daemon=True).start()
        started.wait()"""
    assert [run(sys.executable, "-c", script).stderr for _ in range(3)] == [""] * 3

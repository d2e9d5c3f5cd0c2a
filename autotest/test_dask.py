"""k2r.dask on worker processes on loopback."""
import glob
import os
import pathlib

import distributed
import pandas
import pytest

import k2r
import k2r.dask
from helpers import box, layer, raster, rows_of, run, scattered_boxes, terrain

pytestmark = pytest.mark.xdist_group("dask")
SHAPES = scattered_boxes(1500, 2000, 1500, reach=30) + [
    None, "POINT(5 5)", "POINT(5 5)", "POLYGON EMPTY", box(-90, -90, -80, -80)]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("workers"))) as cluster:
        with distributed.Client(cluster) as connected:
            yield connected


@pytest.fixture
def inputs():
    return (os.path.abspath(raster("a.k2r", terrain(2048, 1536) // 40, "OVERVIEWS=NONE")),
            os.path.abspath(layer("z.gpkg", SHAPES)))


def assert_same(found, expected):
    pandas.testing.assert_frame_equal(pandas.DataFrame(found).reset_index(drop=True),
                                      pandas.DataFrame(expected))


@pytest.mark.parametrize("options", [
    {}, dict(ge=17, match="all", geometry=True), dict(top=9, stats=["mean"]),
    dict(stats=["frac", "max"], where="id % 2 = 0", select=[]), dict(bottom=2, ge=99)], ids=str)
def test_results_equal_one_process(client, inputs, options):
    assert_same(k2r.dask.join(client, *inputs, parts=5, **options),
                k2r.join(*inputs, **{"geometry": False, **options}))


def test_a_source_without_an_index(client, inputs):
    zones = os.path.abspath(layer("z.geojson", SHAPES[:300]))
    for options in {}, dict(top=3):
        assert_same(k2r.dask.join(client, inputs[0], zones, **options),
                    k2r.join(inputs[0], zones, geometry=False, **options))


@pytest.mark.filterwarnings("ignore:the layer has a field named mean")
def test_axis_order_and_field_names_make_no_difference(client):
    cells = os.path.abspath(raster("w.k2r", terrain(90, 60), crs="EPSG:4326"))
    layer("z.gpkg", scattered_boxes(200, 80, 50), crs="EPSG:4326")
    names = "source_id", "frac_1", "mean", "k2r_fid", "k2r_geometry"
    run("ogr2ogr", "named.gpkg", "z.gpkg", "-sql",
        "SELECT geom, " + ", ".join(f"id % 7 AS {name}" for name in names) + " FROM zones")
    run("ogr2ogr", "-dsco", "FORMAT=GML3.2", "z.gml", "z.gpkg")
    pathlib.Path("t.csv").write_text("lon;lat\n" + "".join(f"{i},5;7\n" for i in range(60)))
    for name, options in [
            ("named.gpkg", dict(stats=["mean", "frac"])), ("t.csv", dict(nearest=2)),
            ("named.gpkg", dict(spat=(10, 10, 50, 40), select="source_id", long=True)),
            ("z.gml", dict(open_options={"INVERT_AXIS_ORDER_IF_LAT_LONG": "NO"}))]:
        assert_same(k2r.dask.join(client, cells, os.path.abspath(name), parts=3, **options),
                    k2r.join(cells, name, geometry=False, **options))


def test_parts_read_only_their_tiles_and_write_a_file_each(client, inputs):
    report = k2r.dask.join(client, *inputs, os.path.abspath("part-{part}.gpkg"), parts=8)
    assert sorted(report["path"]) == sorted(map(os.path.abspath, glob.glob("part-*")))
    assert report["bytes_read"].max() < os.path.getsize("a.k2r") / 2
    rows = [row for path in report["path"] for row in rows_of(path, geometry=True)]
    assert sorted(row["source_id"] for row in rows) == list(range(1, len(SHAPES) + 1))
    assert sum(row["geometry"] is not None for row in rows) == len(SHAPES) - 1
    with pytest.raises(k2r.Error, match="overwrite"):
        k2r.dask.join(client, *inputs, os.path.abspath("part-{part}.gpkg"))


def test_errors_reach_the_client(client, inputs):
    with pytest.raises(k2r.Error, match="unknown statistic"):
        k2r.dask.join(client, *inputs, stats=["moan"])
    with pytest.raises(k2r.Error, match="none.gpkg"):
        k2r.dask.join(client, inputs[0], "none.gpkg")


def test_a_worker_killed_mid_run(client, inputs):
    marker = os.path.abspath("killed")

    class Killer(distributed.WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **more):
            self.started += finish == "executing"
            if self.started == 4 and not os.path.exists(marker):
                open(marker, "x").close()
                os.kill(os.getpid(), 9)

    client.register_worker_plugin(Killer(), name="killer")
    assert_same(k2r.dask.join(client, *inputs, parts=16), k2r.join(*inputs, geometry=False))
    assert os.path.exists(marker)


def test_a_file_geodatabase_by_a_relative_path(client, inputs):
    run("ogr2ogr", "-f", "OpenFileGDB", "-nlt", "POLYGON", "-where", "id < 200", "z.gdb", inputs[1])
    assert_same(k2r.dask.join(client, "a.k2r", "z.gdb"), k2r.join("a.k2r", "z.gdb", geometry=False))


def test_parts_of_an_earlier_run_get_a_warning(client, inputs):
    pathlib.Path("p0001.csv").touch()
    with pytest.warns(k2r.K2RWarning, match="p0001.csv and any later parts"):
        k2r.dask.join(client, *inputs, "p{part}.csv", parts=1, where="id < 9")

"""Outputs in /vsis3."""
import os

import pytest

from helpers import RAMP, box, layer, raster, refused, rows_of, run
from object_store import object_store


@pytest.fixture
def store(in_own_folder):
    raster("a.k2r", RAMP)
    layer("z.gpkg", [box(0, 3, 1, 4), box(3, 0, 4, 1)])
    os.mkdir("bucket")
    with object_store(".") as server:
        yield server


def words_for(name, *flags):
    format_ = ["-f", "OpenFileGDB"] if name.endswith(".gdb") else []
    return ["gdal_k2join", "-stats", "max", *flags, *format_, "a.k2r", "z.gpkg",
            f"/vsis3/bucket/{name}"]


@pytest.mark.parametrize("name", ["o.gpkg", "o.csv", "o.shp", "o.geojson", "o.fgb", "o.gdb"])
def test_an_output_is_uploaded_whole(store, name):
    run(*words_for(name), env=store.environment)
    assert [row["max"] for row in rows_of(f"bucket/{name}")] == [1, 16]
    assert "it exists" in refused(*words_for(name), env=store.environment)
    if name != "o.gdb":
        run(*words_for(name, "-overwrite", "-ge", 2), env=store.environment)
        assert [row["max"] for row in rows_of(f"bucket/{name}")] == [16]


@pytest.mark.parametrize("flag", ["-overwrite", "-append"])
def test_a_container_keeps_its_other_layers(store, flag):
    layer("bucket/c.gpkg", [box(0, 0, 1, 1)], name="other")
    assert "for update" in refused(*words_for("c.gpkg", flag), env=store.environment)


@pytest.mark.parametrize("methods", [{"PUT"}, {"GET", "HEAD"}], ids=["write", "read"])
def test_a_refusal_is_an_error(store, methods):
    store.refused = methods
    assert "o.csv" in refused(*words_for("o.csv"), env=store.environment)

"""ogr_k2index, and joins that use its sidecar."""
import os
import pathlib
import shutil

import pytest
from osgeo import gdal, ogr, osr

from helpers import (box, crs_of, join, layer, raster, refused, rows_of, run, scattered_boxes,
                     terrain)

TYPES = ["CR", "STR", "IS", "IS-FF", "IS-IIS", "SE-PQ", "WTR"]
SHAPES = scattered_boxes(3000, 950, 900) + [None, "POINT(58.5 899.5)", box(-9, -9, 999, 20)]
QUERIES = [["-ge", 570, "-stats", "mean"], ["-le", 140, "-match", "all"], ["-top", 10],
           ["-bottom", 3, "-ge", 200, "-stats", "sum"], ["-ge", 9999]]


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.k2r", terrain(900, 900))


def assert_same_with_index(vector, *more, raster_path="a.k2r", share=0.25):
    for flags in QUERIES:
        plain = join(raster_path, vector, "-noindex", *flags, *more)
        indexed = join(raster_path, vector, *flags, *more)
        assert indexed == plain and indexed.warnings == plain.warnings
        assert len(plain) > 0 or 9999 in flags
        if "-bottom" not in flags:
            assert indexed.counters["features_read"] <= share * plain.counters["features_read"]


@pytest.mark.parametrize("kind", TYPES)
def test_every_type(kind):
    zones = layer("z.gpkg", SHAPES)
    run("ogr_k2index", "-type", kind, zones)
    assert f"Type: {kind}\nFeatures: 3003\n" in run("ogr_k2index", "-info", zones).stdout
    expected = []
    for number, shape in enumerate(SHAPES, 1):
        x0, x1, y0, y1 = ogr.CreateGeometryFromWkt(shape or "POINT(-99 0)").GetEnvelope()
        if x0 <= 200 and x1 >= 58.5 and y0 <= 899.5 and y1 >= 700:
            expected.append(str(number))
    assert run("ogr_k2index", "-spat", 58.5, 700, 200, 899.5, zones).stdout.split() == expected
    assert_same_with_index(zones)


@pytest.mark.parametrize("kind", ["CR", "IS-IIS"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32631"])
def test_a_layer_in_another_crs(kind, crs):
    move = osr.CoordinateTransformation(crs_of("EPSG:3857"), crs_of(crs))
    shapes = [shape and ogr.CreateGeometryFromWkt(shape) for shape in SHAPES]
    assert all(shape.Transform(move) == 0 for shape in shapes if shape)
    layer("moved.gpkg", shapes, crs)
    run("ogr_k2index", "-type", kind, "moved.gpkg")
    assert_same_with_index("moved.gpkg")


@pytest.mark.parametrize("name, share", [("z.shp", 0.25), ("z.fgb", 0.25), ("z.geojson", 1),
                                         ("z.csv", 1)])
def test_other_sources(name, share):
    gdal.VectorTranslate(name, layer("z.gpkg", SHAPES[:3000]),
                         layerCreationOptions=["GEOMETRY=AS_WKT"] if name == "z.csv" else [])
    run("ogr_k2index", name)
    assert_same_with_index(name, share=share)


def test_each_layer_has_its_own_and_filters_still_hold():
    layer(layer("z.gpkg", SHAPES), SHAPES[::-1], name="a/b", update=True)
    assert "-l" in refused("ogr_k2index", "z.gpkg")
    for name in "zones", "a/b":
        run("ogr_k2index", "-l", name, "z.gpkg")
        assert_same_with_index("z.gpkg", "-l", name)
    assert_same_with_index("z.gpkg", "-l", "zones", "-where", "id % 2 = 0", share=1)
    shutil.copy("z.gpkg.zones.k2x", "z.gpkg.a%2Fb.k2x")
    assert "for another layer" in join("a.k2r", "z.gpkg", "-l", "a/b", "-top", 1).warnings


@pytest.mark.parametrize("flags", QUERIES[:3])
def test_an_indexed_join_can_write_into_its_source(flags):
    run("ogr_k2index", layer("z.gpkg", SHAPES))
    expected = join("a.k2r", "z.gpkg", *flags)
    done = run("gdal_k2join", *flags, "-overwrite", "-nln", "found", "a.k2r", "z.gpkg", "z.gpkg")
    assert done.stderr == "" and rows_of("z.gpkg", "found") == expected != []


def test_a_changed_source_is_noticed_even_with_its_size_and_time_kept():
    zones = layer("z.shp", [box(1, 1, 2, 2), box(5, 5, 6, 6)])
    run("ogr_k2index", zones)
    before = os.stat(zones)
    shutil.copy(layer("moved.shp", [box(1, 1, 2, 2), box(58, 898, 59, 899)]), zones)
    os.utime(zones, ns=(before.st_atime_ns, before.st_mtime_ns))
    rows = join("a.k2r", zones, "-ge", 440)
    assert rows == [dict(id=2)] and "stale" in rows.warnings
    assert "stale" in refused("ogr_k2index", "-info", zones)
    assert "-overwrite" in refused("ogr_k2index", zones)
    run("ogr_k2index", "-overwrite", zones)
    assert join("a.k2r", zones, "-ge", 440).warnings == ""


def test_a_copy_keeps_its_index_and_damage_is_ignored():
    run("ogr_k2index", layer("z.gpkg", SHAPES))
    shutil.copy("z.gpkg", "copy.gpkg")
    sidecar = pathlib.Path(shutil.copy("z.gpkg.k2x", "copy.gpkg.k2x"))
    expected, good = join("a.k2r", "copy.gpkg", "-top", 5), sidecar.read_bytes()
    assert expected.warnings == "" and expected.counters["features_read"] < 500
    for damaged in b"", good[:900], good[:900] + bytes([good[900] ^ 4]) + good[901:]:
        sidecar.write_bytes(damaged)
        rows = join("a.k2r", "copy.gpkg", "-top", 5)
        assert rows == expected and "damaged" in rows.warnings


@pytest.mark.parametrize("kind", ["CR", "WTR"])
def test_an_empty_layer_and_no_index(kind):
    zones = layer("z.gpkg", [])
    assert "no index" in refused("ogr_k2index", "-info", zones)
    run("ogr_k2index", "-type", kind, zones)
    assert run("ogr_k2index", "-spat", 0, 0, 9, 9, zones).stdout == ""
    assert join("a.k2r", zones, "-top", 1) == []

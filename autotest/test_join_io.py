"""What gdal_k2join reads and writes, and how it fails."""
import json
import os
import pathlib
import resource

import numpy as np
import pytest
from osgeo import gdal, ogr

from helpers import (RAMP, box, crs_of, join, layer, raster, refused, rows_of, run, save,
                     scattered_boxes)

SHAPES = [box(0, 3, 1, 4), box(1, 3, 2, 4), box(3, 0, 4, 1)]


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.k2r", RAMP)
    layer("z.gpkg", SHAPES)


def k2join(*words):
    return run("gdal_k2join", "-q", *words)


@pytest.mark.parametrize("words, cause", [
    (["none.k2r", "z.gpkg"], "none.k2r"), (["a.k2r", "none.gpkg"], "none.gpkg"),
    (["z.gpkg", "a.k2r"], "z.gpkg"), (["a.k2r"], "too few"),
    (["a.k2r", "z.gpkg", "more"], "unexpected")] + [
    ([*flags.split(), "a.k2r", "z.gpkg"], cause) for flags, cause in {
        "-bogus": "-bogus", "-stats mean,moan": "moan", "-stats p101": "p101",
        "-range 5 1": "greater than", "-ge 5 -lt 1": "greater than", "-ge x": "-ge",
        "-ge 1 -gt 2": "second lower", "-eq nan": "-eq", "-match all": "needs a range",
        "-pixels some": "-pixels", "-top 0": "-top", "-top 1 -bottom 1": "-bottom", "-b 2": "-b",
        "-num_threads 0": "-num_threads", "-l other": "zones", "-where nothing=1": "-where",
        "-sql nonsense": "-sql", "-select nothing": "nothing", "-spat 3 0 1 1": "-spat",
        "-s_srs nonsense": "-s_srs", "-f Nothing": "Nothing", "-lco NAME": "-lco",
        "-stats weighted_sum": "-weights", "-stats in_range": "range",
        "-overwrite -append": "-append", "-time 2020-01-01 2020-01-02": "none of its 1",
    }.items()])
def test_one_line_names_the_cause(words, cause):
    assert cause in refused("gdal_k2join", *words, "out.gpkg")


def test_rasters_that_cannot_be_joined():
    located = gdal.GetDriverByName("MEM").Create("", 4, 4)
    located.SetGCPs([gdal.GCP(1, 2, 0, 3, 4)], crs_of("EPSG:4326"))
    for ending in "k2r", "tif":
        assert "gdalwarp" in refused("gdal_k2join", save(located, f"g.{ending}"), "z.gpkg", "o.csv")
        assert "complex" in refused("gdal_k2join", raster(f"c.{ending}", RAMP * 1j), "z.gpkg",
                                    "o.csv")
    assert "no/o.csv" in refused("gdal_k2join", "a.k2r", "z.gpkg", "no/o.csv")
    assert "-f" in refused("gdal_k2join", "a.k2r", "z.gpkg", "o.unknown")


def test_help_version_and_progress():
    assert "-pixels" in run("gdal_k2join", "--help").stdout
    assert run("gdal_k2join", "--version").stdout.startswith("gdal_k2join 0.")
    assert run("gdal_k2join", "a.k2r", "z.gpkg", "o.csv").stdout.endswith("100 - done.\n")
    assert k2join("--config", "GDAL_CACHEMAX", 9, "a.k2r", "z.gpkg", "p.csv").stdout == ""


def test_warnings_about_place():
    far = join("a.k2r", layer("far.gpkg", [box(50, 60, 70, 80)]))
    assert "50 60 to 70 80" in far.warnings and "0 0 to 4 4" in far.warnings
    bare = join("a.k2r", layer("bare.gpkg", SHAPES, crs=None))
    assert "no CRS" in bare.warnings and bare.column("max") == [1, 2, 16]


@pytest.mark.parametrize("flags, ids", [
    (["-where", "id > 1"], [2, 3]), (["-spat", 2.5, 0, 9, 9], [3]),
    (["-sql", "SELECT * FROM zones ORDER BY id DESC LIMIT 2"], [3, 2]),
    (["-sql", "SELECT * FROM zones WHERE id = 2", "-dialect", "OGRSQL"], [2]),
    (["-s_srs", "EPSG:4326", "-ge", 0], [])])
def test_input_habits(flags, ids):
    assert join("a.k2r", "z.gpkg", *flags).column("id") == ids


def test_several_layers_need_a_name():
    layer("z.gpkg", SHAPES[2:], name="other", update=True)
    assert "-l: zones, other" in refused("gdal_k2join", "a.k2r", "z.gpkg", "o.csv")
    assert join("a.k2r", "z.gpkg", "-l", "other", "-select", "", "-stats", "max") == [dict(max=16)]


@pytest.mark.parametrize("statistics", ["max", "max,frac"])
@pytest.mark.parametrize("ending", ["gpkg", "geojson", "fgb"])
def test_attributes_and_geometry_pass_through(ending, statistics):
    properties = [dict(big=2**62 + 1, text="Łódź 東京", day="2020-02-29", real=0.1, flag=True,
                       moment="2020-02-29T10:11:12Z", MAX=5), dict(big=None, MAX=None)]
    pathlib.Path("in.geojson").write_text(json.dumps(dict(type="FeatureCollection", features=[
        dict(type="Feature", properties=one,
             geometry=dict(type="Point", coordinates=[1e-5, 1e-5, 7]))
        for one in properties])))
    done = k2join("-stats", statistics, "a.k2r", "in.geojson", f"out.{ending}")
    assert "the new one is max_1" in done.stderr
    added = dict(max_1=10, **({"frac_10": 1} if "frac" in statistics else {}))
    expected = [dict(row, **added) for row in rows_of("in.geojson", geometry=True)]
    if ending == "fgb":
        expected[0]["day"] += " 00:00:00"  # the format has no plain dates
    assert rows_of(f"out.{ending}", geometry=True) == expected
    source = ogr.Open(f"out.{ending}")
    assert source.GetLayer(0).GetSpatialRef().IsGeographic()


def test_64_bit_feature_ids_pass_through():
    source = ogr.Open("z.gpkg", 1)
    source.ExecuteSQL(f"UPDATE zones SET fid = fid + {2**40}")
    source = None
    k2join("-ge", 2, "a.k2r", "z.gpkg", "out.gpkg")
    source = ogr.Open("out.gpkg")
    assert [feature.GetFID() for feature in source.GetLayer(0)] == [2**40 + 2, 2**40 + 3]


def test_shortened_shapefile_fields_get_the_right_values():
    raster("two.k2r", [RAMP, RAMP * 2, RAMP * 3])
    for flags in [], ["-append"]:
        k2join(*flags, "-stats", "majority,minority,weighted_sum", "-weights", "a.k2r",
               "two.k2r", "z.gpkg", "out.shp")
    rows = [list(row.values()) for row in rows_of("out.shp")]
    assert rows[1] == rows[4] == [2, 2, 2, 4, 4, 4, 8, 6, 6, 12]


@pytest.mark.parametrize("ending", ["gpkg", "csv", "shp", "geojson", "sqlite"])
def test_an_existing_output_needs_a_flag_and_survives_failure(ending):
    out = f"out.{ending}"
    k2join("a.k2r", "z.gpkg", out)
    assert "-overwrite" in refused("gdal_k2join", "a.k2r", "z.gpkg", out)
    pathlib.Path("bad.k2r").write_bytes(pathlib.Path("a.k2r").read_bytes()[:-2] + b"xx")
    for flag in "-overwrite", "-append":
        assert "tile (0, 0)" in refused("gdal_k2join", flag, "bad.k2r", "z.gpkg", out)
    k2join("-append", "-ge", 16, "-stats", "max", "a.k2r", "z.gpkg", out)
    assert sorted(row["max"] for row in rows_of(out)) == [1, 2, 16, 16]
    k2join("-overwrite", "-eq", 2, "a.k2r", "z.gpkg", out)
    assert rows_of(out) == [dict(id=2)]


@pytest.mark.parametrize("ending", ["gpkg", "csv", "shp", "geojson", "fgb"])
def test_a_full_disk_is_an_error(ending):
    zones = layer("many.gpkg", scattered_boxes(4000, 4, 4))
    assert f"out.{ending}" in refused(
        "gdal_k2join", "a.k2r", zones, f"out.{ending}",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (120000, 120000)))


def test_no_input_is_the_output_but_its_container_takes_a_layer():
    os.symlink("z.gpkg", "link.gpkg")
    layer("z.shp", SHAPES)
    for vector, out in [("z.gpkg", "z.gpkg"), ("z.gpkg", "link.gpkg"), ("z.shp", "z.shp"),
                        ("z.shp", "z.dbf")]:
        assert "also an input" in refused("gdal_k2join", "-overwrite", "a.k2r", vector, out)
    assert "also an input" in refused("gdal_k2join", "-overwrite", "-f", "CSV", "a.k2r", "z.gpkg",
                                      "a.k2r")
    for _ in range(2):
        k2join("-overwrite", "-l", "zones", "-nln", "high", "-ge", 9, "a.k2r", "z.gpkg", "z.gpkg")
    assert (len(rows_of("z.gpkg", "zones")), rows_of("z.gpkg", "high")) == (3, [dict(id=3)])


def test_standard_output_and_creation_options():
    done = run("gdal_k2join", "-eq", 16, "-stats", "mean", "-lco", "GEOMETRY=AS_WKT",
               "-lco", "SEPARATOR=SEMICOLON", "a.k2r", "z.gpkg", "/vsistdout/")
    assert done.stdout.replace('"', "").splitlines() == [
        "WKT;id;mean", "POLYGON ((3 0,4 0,4 1,3 1,3 0));3;16"]


def test_a_truncated_layer_is_an_error():
    path = pathlib.Path(layer("cut.fgb", scattered_boxes(100, 4, 4)))
    path.write_bytes(path.read_bytes()[:-1000])
    assert "cut.fgb" in refused("gdal_k2join", "a.k2r", path, "out.csv")


def test_any_gdal_raster_will_do():
    run("gdal_translate", "-of", "AAIGrid", "a.k2r", "a.asc")
    run("gdalbuildvrt", "a.vrt", "a.k2r")
    for path in "a.asc", "a.vrt":
        assert np.array_equal(join(path, "z.gpkg").column("mean"), [1, 2, 16])


POINT_JSON = ('{"type": "Feature", "properties": {"name": "Łódź"},'
              ' "geometry": {"type": "Point", "coordinates": [1e-5, 1e-5]}}')


@pytest.mark.parametrize("name, content, cause", [
    ("none.csv", b"", "is empty"), ("none.gpkg", b"", "is empty"),
    ("wide.geojson", POINT_JSON.encode("utf-16"), "save it as UTF-8")])
def test_a_file_that_no_driver_opens_gets_a_plain_cause(name, content, cause):
    raster("r.k2r", RAMP)
    pathlib.Path(name).write_bytes(content)
    assert cause in refused("gdal_k2join", "r.k2r", name, "out.csv")
    assert cause in refused("gdal_k2query", name)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1250"])
def test_text_that_is_not_utf8_is_copied_with_a_warning(encoding):
    raster("r.k2r", RAMP)
    pathlib.Path("p.geojson").write_text(POINT_JSON, encoding=encoding)
    said = run("gdal_k2join", "r.k2r", "p.geojson", "out.csv").stderr
    assert ("field name holds text that is not UTF-8" in said) == (encoding != "utf-8")
    assert "Łódź" in pathlib.Path("out.csv").read_text(encoding=encoding)


def test_a_shapefile_does_not_replace_the_crs_of_the_raster():
    run("gdal_translate", "-of", "AAIGrid", raster("dem.tif", RAMP), "dem.asc")
    zones = layer("degrees.gpkg", [box(0, 0, 1, 1)], "EPSG:4326")
    assert "dem.prj: the output is also an input" in refused("gdal_k2join", "dem.asc", zones,
                                                             "dem.shp")

"""No field loses its name, its meaning or any digit on the way to an output."""
import json
import pathlib
import re

import numpy as np
import pytest
from osgeo import gdal, ogr

from helpers import RAMP, box, crs_of, layer, raster, refused, rows_of, run

CELLS = [box(x, 0, x + 1, 1) for x in range(4)]


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.k2r", RAMP)
    layer("z.gpkg", CELLS)


def k2join(*words):
    format_ = ["-f", "OpenFileGDB"] if words[-1].endswith(".gdb") else []
    return run("gdal_k2join", "-q", *format_, *words)


def point_with(**properties):
    pathlib.Path("p.geojson").write_text(json.dumps(dict(
        type="Feature", properties=properties,
        geometry=dict(type="Point", coordinates=[1e-5, 1e-5]))))
    return "p.geojson"


@pytest.mark.parametrize("ending", ["gpkg", "gdb", "shp", "fgb", "csv", "xlsx", "sqlite", "gml"])
def test_lists(ending):
    lists = dict(texts=["a", 'b,"c"'], wholes=[1, 2**40], reals=[0.5, 2.25])
    k2join("a.k2r", point_with(**lists), f"o.{ending}")
    row, = rows_of(f"o.{ending}")
    assert {name: json.loads(row[name]) if isinstance(row[name], str) else row[name]
            for name in lists} == lists


def with_domain(path, codes):
    source = gdal.GetDriverByName("GPKG").Create(path, 0, 0, 0, 0)
    source.AddFieldDomain(ogr.CreateCodedFieldDomain("crops", "", ogr.OFTInteger, 0, codes))
    made, field = source.CreateLayer("z", crs_of("EPSG:3857"), ogr.wkbPolygon), ogr.FieldDefn(
        "crop", ogr.OFTInteger)
    field.SetDomainName("crops")
    made.CreateField(field)
    feature = ogr.Feature(made.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(CELLS[0]))
    made.CreateFeature(feature)
    return path


@pytest.mark.parametrize("out", ["o.gpkg", "o.gdb"])
def test_domains(out):
    def codes(name):
        source = gdal.OpenEx(out)
        domain = source.GetLayerByName(name).GetLayerDefn().GetFieldDefn(0).GetDomainName()
        return domain and source.GetFieldDomain(domain).GetEnumeration()

    with_domain("d.gpkg", {1: "wheat", 2: "maize"})
    for flags in [], ["-overwrite", "-stats", "frac"]:
        assert "domain" not in k2join(*flags, "a.k2r", "d.gpkg", out).stderr
        assert codes("z") == {"1": "wheat", "2": "maize"}
    said = k2join("-overwrite", "-nln", "other", "a.k2r", with_domain("e.gpkg", {1: "rye"}), out)
    assert "without its domain crops" in said.stderr and not codes("other")


def test_aliases():
    source = ogr.GetDriverByName("OpenFileGDB").CreateDataSource("z.gdb")
    field = ogr.FieldDefn("h", ogr.OFTReal)
    field.SetAlternativeName("Height above sea")
    source.CreateLayer("z", crs_of("EPSG:3857"), ogr.wkbPoint).CreateField(field)
    source = None
    k2join("a.k2r", "z.gdb", "o.gdb")
    source = ogr.Open("o.gdb")
    assert source.GetLayer(0).schema[0].GetAlternativeName() == "Height above sea"


def test_shortened_names_keep_the_band_and_the_class():
    raster("many.k2r", [RAMP * 0 + 100 + band for band in range(1, 13)])
    k2join("-stats", "majority,minority,weighted_mean,weighted_sum", "-weights",
           raster("w.k2r", RAMP * 0 + 1), "many.k2r", "z.gpkg", "o.shp")
    row = rows_of("o.shp")[0]
    assert len(row) == 49
    assert all(name.endswith(f"_b{value - 100:.0f}") for name, value in list(row.items())[1:])
    k2join("-stats", "frac", "-b", 1, "-b", 12, "many.k2r", "z.gpkg", "f.shp")
    assert list(rows_of("f.shp")[0]) == ["id", "fra_101_b1", "fr_112_b12"]


def test_names_are_not_cut_inside_a_character():
    k2join("-stats", "max", "a.k2r", point_with(nazwa_źródła=1, nazwa_źródeł=2, nazwa_źr=3),
           "o.shp")
    assert rows_of("o.shp") == [dict(nazwa_ź_1=1, nazwa_ź_2=2, nazwa_źr=3, max=10)]


def test_append_refuses_a_name_that_two_shortened_fields_could_have():
    words = "a.k2r", point_with(population_2010=1, population_2020=2), "o.shp"
    for flags in [], ["-append"]:
        k2join(*flags, *words)
    assert "could be population_2020" in refused("gdal_k2join", "-append", "-select",
                                                 "population_2020", *words)


HARD = np.array([[0.1 + 0.2, 1 / 3e20, -1.7e38, 123456789012.34567]])


@pytest.mark.parametrize("ending", ["shp", "csv", "gpkg", "tab", "fgb", "geojson", "gml", "jml",
                                    "mif"])
def test_every_digit_of_a_statistic_is_kept(ending):
    k2join("-stats", "max", raster("h.k2r", HARD), "z.gpkg", f"o.{ending}")
    assert [row["max"] for row in rows_of(f"o.{ending}")] == list(HARD[0])


def test_text_has_the_shortest_digits():
    done = k2join("-stats", "max", raster("h.k2r", HARD * 0 + 0.1), "-s_srs", "EPSG:3857",
                  point_with(own=0.1 + 0.2), "/vsistdout/")
    assert done.stdout.splitlines()[1] == "0.30000000000000004,0.1"


@pytest.mark.parametrize("flags, out", [
    ("", "o.geojson"), ("", "o.geojsonl"), ("", "o.gml"), ("", "o.kml"), ("-f KML", "o.kml"),
    ("", "o.jml"), ("-f PGDUMP", "o.sql"), ("", "o.gmt"), ("-f MapML", "o.mapml"),
    ("-lco CREATE_CSVT=YES", "o.csv"), ("-lco STRING_QUOTING=ALWAYS", "o.csv"),
    ("-f GeoJSON", "/vsistdout/"), ("-f GML", "/vsistdout/"),
    ("-lco STRING_QUOTING=ALWAYS", "/vsistdout/")])
def test_every_text_format_has_the_shortest_digits(flags, out):
    words = (*flags.split(), "-stats", "max", "-s_srs", "EPSG:3857",
             raster("h.k2r", HARD * 0 + 1 / 3), point_with(own=0.1 + 0.2, text="1.2345e+250"), out)
    appends = not out.startswith(("/", "o.jml", "o.sql", "o.mapml")) and flags != "-f KML"
    text = k2join(*words).stdout
    if appends:
        k2join("-append", *words)
    text = text or pathlib.Path(out).read_text()
    assert re.findall(r"0\.3\d*|[\d.]+e\+\d+", text) == [
        "0.30000000000000004", "1.2345e+250", "0.3333333333333333"] * (2 if appends else 1)


@pytest.mark.parametrize("figures", [3, 6, 16])
def test_fewer_digits_may_be_asked_for(figures):
    k2join("-stats", "max", "-lco", f"SIGNIFICANT_FIGURES={figures}", raster("h.k2r", RAMP / 7),
           "z.gpkg", "o.geojson")
    assert [row["max"] for row in rows_of("o.geojson")] == [
        float(f"{value / 7:.{figures}g}") for value in RAMP[3]]


@pytest.mark.parametrize("flags, out", [("", "o.gml"), ("-dsco FORMAT=GML2", "o.gml"),
                                        ("-dsco FORMAT=GML3", "o.gml"), ("-f KML", "o.kml")])
def test_appending_to_other_kinds_of_xml(flags, out):
    for more in [], ["-append"], ["-append"]:
        k2join(*more, *flags.split(), "-stats", "mean", "-s_srs", "EPSG:3857", "a.k2r",
               point_with(empty="", own=2.5), out)
    assert [(row["own"], row["mean"]) for row in rows_of(out)] == [(2.5, 13)] * 3


def test_many_numbers_in_a_text_format():
    cells = np.random.default_rng(1).normal(size=(40, 1, 2000))
    k2join("-stats", "max", "-nogeom", raster("h.k2r", cells),
           layer("many.gpkg", [box(x, 0, x + 1, 1) for x in range(2000)]), "o.geojson")
    features = json.loads(pathlib.Path("o.geojson").read_text())["features"]
    assert [list(one["properties"].values())[1:] for one in features] == cells[:, 0].T.tolist()


def test_appending_widens_a_typed_column_of_csv():
    pathlib.Path("o.csv").write_text("id,max\n1,2.50\n")
    pathlib.Path("o.csvt").write_text("Integer,Real(6.2)\n")
    k2join("-append", "-stats", "max", raster("h.k2r", HARD * 0 + 1 / 3), "z.gpkg", "o.csv")
    assert [row["max"] for row in rows_of("o.csv")] == [2.5] + [1 / 3] * 4


@pytest.mark.parametrize("out, number", [("o.shp", 1e300), ("o.ods", 1e-19)])
def test_a_number_that_the_format_cannot_hold_is_refused(out, number):
    assert f"cannot hold {number}" in refused("gdal_k2join", raster("h.k2r", HARD * 0 + number),
                                              "z.gpkg", out)


@pytest.mark.parametrize("ending", ["gpkg", "sqlite", "csv", "geojson", "geojsonl", "xlsx", "ods",
                                    "fgb"])
def test_appending_widens_a_field(ending):
    for flags, cells in ([], np.full((1, 4), 7, "i2")), (["-append"], np.full((1, 4), 2.75)):
        k2join(*flags, "-stats", "max", raster("r.k2r", cells), "z.gpkg", f"o.{ending}")
    assert [row["max"] for row in rows_of(f"o.{ending}")] == [7] * 4 + [2.75] * 4


@pytest.mark.parametrize("ending", ["shp", "tab"])
def test_appending_refuses_what_a_field_cannot_hold(ending):
    run("ogr2ogr", "-sql", "SELECT *, id AS max FROM zones", "-dialect", "OGRSQL", f"o.{ending}",
        "z.gpkg")
    assert "max cannot hold 2.75" in refused(
        "gdal_k2join", "-append", "-stats", "max", raster("r.k2r", RAMP * 0 + 2.75), "z.gpkg",
        f"o.{ending}")


@pytest.mark.parametrize("ending", ["gpkg", "sqlite", "shp", "xlsx", "ods", "tab"])
def test_too_many_fields_is_one_short_message(ending):
    said = refused("gdal_k2join", raster("many.k2r", np.zeros((520, 1, 1), "u1")), "z.gpkg",
                   f"o.{ending}")
    assert "-long" in said and len(said) < 160

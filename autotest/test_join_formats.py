"""Each common input, to each format that GDAL can create, comes out as it does with ogr2ogr."""
import json
import os
import pathlib
import subprocess

import pytest
from osgeo import gdal

from helpers import RAMP, box, layer, raster, refused, rows_of, run

INPUTS = ["gpkg", "shp", "geojson", "fgb", "csv", "gdb"]
# These need a server or another program, or take only rasters or their own kind of data.
NOT_FOR_LAYERS = {"Memory", "Elasticsearch", "GPSBabel", "S57", "BAG", "VICAR", "NGW", "Interlis 1",
                  "Interlis 2", "Carto", "AmigoCloud", "MVT", "MBTiles"}


def creating_drivers():
    for number in range(gdal.GetDriverCount()):
        driver = gdal.GetDriver(number)
        about = driver.GetMetadata()
        if ("DCAP_VECTOR" in about and "DCAP_CREATE" in about
                and "DMD_CONNECTION_PREFIX" not in about
                and driver.ShortName not in NOT_FOR_LAYERS):
            yield pytest.param(driver.ShortName, about.get("DMD_EXTENSIONS", "out").split()[0],
                               id=driver.ShortName)


def make_input(ending):
    """The ids are unsorted and repeat. Each feature lies on the cell whose value is `cell`."""
    rows = [dict(id=5, cell=1, text="Łódź", real=0.5, day="2020-02-29"),
            dict(id=2, cell=2, text='a,"b"', real=None, day=None),
            dict(id=2, cell=3, text="<&>", real=-1e6, day="1999-12-31")]
    pathlib.Path("first.geojson").write_text(json.dumps(dict(type="FeatureCollection", features=[
        dict(type="Feature", properties=row,
             geometry=dict(type="Point", coordinates=[row["cell"] - 0.5, 3.5])) for row in rows])))
    flags = {"shp": ["-lco", "ENCODING=UTF-8"], "fgb": ["-lco", "SPATIAL_INDEX=NO"],
             "csv": ["-lco", "GEOMETRY=AS_WKT"], "gdb": ["-f", "OpenFileGDB"]}.get(ending, [])
    gdal.VectorTranslate(f"z.{ending}", "first.geojson", options=["-unsetFid", "-nln", "z", *flags])
    return f"z.{ending}"


def contents(path):
    """None if GDAL cannot read what it wrote."""
    try:
        source = gdal.OpenEx(path, gdal.OF_VECTOR)
    except RuntimeError:
        return None
    return [(feature.items(), feature.geometry() and feature.geometry().ExportToWkt())
            for i in range(source.GetLayerCount()) for feature in source.GetLayer(i)]


def plain(value):
    text = str(value).replace("/", "-").split(" 00:00:00")[0]
    try:
        return float(text)
    except ValueError:
        return "" if value is None else text


@pytest.mark.parametrize("driver, ending", creating_drivers())
def test_against_ogr2ogr(driver, ending, monkeypatch):
    monkeypatch.setenv("OGR_XLSX_HEADERS", "FORCE")
    # netCDF makes up a date for a null.
    unlike = {"gml_id", "WKT", "day" if driver == "netCDF" else ""}
    raster("a.k2r", RAMP, crs="EPSG:4326")
    options = {"ESRI Shapefile": ["-lco", "ENCODING=UTF-8"],
               "GPX": ["-dsco", "GPX_USE_EXTENSIONS=YES"],
               "FlatGeobuf": ["-lco", "SPATIAL_INDEX=NO"]}.get(driver, [])
    for kind in INPUTS:
        source = make_input(kind)
        theirs, ours = (f"{kind}-{who}/z.{ending}" for who in ("theirs", "ours"))
        for path in theirs, ours:
            os.mkdir(os.path.dirname(path))
        converted = subprocess.run(["ogr2ogr", "-unsetFid", "-a_srs", "EPSG:4326", "-f", driver,
                                    *options, theirs, source], capture_output=True)
        words = ["gdal_k2join", "-q", "-stats", "mean", "-s_srs", "EPSG:4326", "-f", driver,
                 *options, "a.k2r", source, ours]
        if converted.returncode != 0 or b"ERROR" in converted.stderr:
            assert subprocess.run(words, capture_output=True).returncode in (0, 1)
            continue
        run(*words)
        expected, found = contents(theirs), contents(ours)
        assert (found is None) == (expected is None) and len(found or ()) == len(expected or ())
        for (wanted, shape), (row, own_shape) in zip(expected or (), found or ()):
            assert own_shape == shape or driver == "PCIDSK"  # for which ogr2ogr swaps the axes
            names = [name for name in wanted if name not in unlike]
            assert [plain(row[name]) for name in names] == [plain(wanted[name]) for name in names]
            assert "cell" not in wanted or float(row["mean"]) == float(wanted["cell"])


@pytest.mark.parametrize("ending", ["gpkg", "sqlite", "csv", "shp", "geojson", "geojsonl",
                                    "geojsons", "fgb", "xlsx", "ods", "gdb", "kml", "tab", "gml",
                                    "gmt", "mif"])
@pytest.mark.parametrize("first", [[], ["-ge", 99]], ids=["rows", "empty"])
def test_append_accepts_what_the_same_command_wrote(ending, first):
    raster("a.k2r", [RAMP - 2, RAMP], crs="EPSG:2180", transform=(5e5, 1, 0, 5e5, 0, -1))
    layer("z.gpkg", [box(5e5, 499999, 500001, 5e5)], "EPSG:2180", name="My-zones")
    out, format_ = f"o.{ending}", ["-f", "OpenFileGDB"] if ending == "gdb" else []
    for flags in first, ["-append"], ["-append"]:
        run("gdal_k2join", *flags, *format_, "-stats", "majority,frac", "a.k2r", "z.gpkg", out)
    rows = rows_of(out, geometry=True)
    assert len({row.pop("gml_id", i) for i, row in enumerate(rows)}) == len(rows)
    assert len(rows) == (2 if first else 3) and all(row == rows[0] for row in rows)
    assert gdal.OpenEx(out).GetLayerCount() == 1
    assert sorted(float(value) for name, value in rows[0].items()
                  if name.startswith(("maj", "fr"))) == [-1, 1, 1, 1]


def test_append_refuses_another_crs():
    raster("a.k2r", RAMP)
    layer("z.gpkg", [box(0, 0, 1, 1)])
    for out in "o.gpkg", "o.geojson", "o.shp", "o.gml":
        run("gdal_k2join", "a.k2r", "z.gpkg", out)
        assert "two CRSs" in refused(
            "gdal_k2join", "-append", "-s_srs", "EPSG:3395", "a.k2r", "z.gpkg", out)


def test_append_refuses_gml_that_would_not_stay_as_it_is():
    words = raster("a.k2r", RAMP), layer("z.gpkg", [box(0, 0, 1, 1)]), "o.gml"
    run("gdal_k2join", *words)
    assert "-nln zones" in refused("gdal_k2join", "-append", "-nln", "other", *words)
    out = pathlib.Path("o.gml")
    out.write_text(out.read_text().replace("<ogr:id>", "<!-- surveyed --><ogr:id>"))
    assert "would change" in refused("gdal_k2join", "-append", *words)


@pytest.mark.parametrize("out", ["o.gpkg", "o.sqlite", "o.xlsx", "o.kml", "o.gml"])
def test_overwrite_spares_the_other_layers(out):
    raster("a.k2r", RAMP)
    layer("z.gpkg", [box(0, 0, 1, 1)], name="first")
    layer("z.gpkg", [box(0, 0, 2, 2)] * 2, name="second", update=True)
    run("ogr2ogr", out, "z.gpkg")
    words = "gdal_k2join", "-overwrite", "-l", "first", "a.k2r", "z.gpkg", out
    if out == "o.gml":
        assert "other layers" in refused(*words)
        return
    run(*words)
    assert (len(rows_of(out, "second")), len(rows_of(out, "first"))) == (2, 1)
    assert out == "o.kml" or rows_of(out, "first")[0]["mean"] == 13


def test_overwrite_refuses_a_container_that_it_cannot_open():
    raster("a.k2r", RAMP)
    whole = pathlib.Path(layer("z.gpkg", [box(0, 0, 1, 1)])).read_bytes()
    pathlib.Path("o.gpkg").write_bytes(whole[:100] + b"x" * 4000 + whole[4100:])
    assert "for update" in refused("gdal_k2join", "-overwrite", "a.k2r", "z.gpkg", "o.gpkg")


@pytest.mark.skipif(int(gdal.VersionInfo()) >= 3070000, reason="this GDAL writes them")
def test_flatgeobuf_does_not_lose_a_feature_without_geometry():
    assert "without geometry" in refused("gdal_k2join", raster("a.k2r", RAMP),
                                         layer("z.gpkg", [box(0, 0, 1, 1), None]), "o.fgb")

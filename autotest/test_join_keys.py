"""Every feature is written once, in order, and with whatever identifies it."""
import json
import pathlib
import sqlite3
import zipfile

import pytest
from osgeo import gdal

import k2r
from helpers import RAMP, box, layer, raster, refused, rows_of, run, scattered_boxes

ENDINGS = ["gpkg", "sqlite", "csv", "shp", "geojson", "geojsonl", "fgb", "xlsx", "gdb", "gml"]
KEYS = [1001, 2002, 2**33]


def collection(path, ids, properties=None, **members):
    """Feature i lies on the cell with the value i + 1."""
    pathlib.Path(path).write_text(json.dumps(dict(type="FeatureCollection", features=[
        dict(type="Feature", properties=dict(n=i + 1, **(properties[i] if properties else {})),
             geometry=dict(type="Point", coordinates=[i + 0.5, 3.5]),
             **({} if one is ... else dict(id=one))) for i, one in enumerate(ids)], **members)))
    return path


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.k2r", RAMP, crs="EPSG:4326")
    run("ogr2ogr", "-preserve_fid", "-lco", "FID=parcel_id", "-nln", "parcels", "p.gpkg",
        collection("p.geojson", KEYS))


def k2join(*words):
    format_ = ["-f", "OpenFileGDB"] if words[-1].endswith(".gdb") else []
    return run("gdal_k2join", "-q", "-stats", "max", *format_, "a.k2r", *words)


def column(path, name):
    """The field of that name, or else the FID column."""
    source = gdal.OpenEx(path)
    found = source.GetLayer(0)
    if found.GetLayerDefn().GetFieldIndex(name) < 0:
        assert found.GetFIDColumn() == name
        return [feature.GetFID() for feature in found]
    return [row[name] for row in rows_of(path)]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("flags, order", [
    ([], [0, 1, 2]), (["-long"], [0, 1, 2]), (["-top", 2], [2, 1]), (["-ge", 2], [1, 2]),
    (["-spat", 1, 0, 9, 9], [1, 2]), (["-select", "PARCEL_ID"], [0, 1, 2]),
    (["-sql", "SELECT * FROM parcels ORDER BY n DESC"], [2, 1, 0]),
    (["-sql", "SELECT * FROM parcels ORDER BY n DESC", "-dialect", "OGRSQL"], [2, 1, 0])])
def test_a_named_key_survives(ending, flags, order):
    k2join(*flags, "p.gpkg", f"o.{ending}")
    assert column(f"o.{ending}", "parcel_id") == [KEYS[i] for i in order]
    assert column(f"o.{ending}", "max") == [i + 1 for i in order]


def test_a_key_comes_last_and_only_if_it_is_named():
    def header(*words):
        return k2join(*words, "/vsistdout/").stdout.splitlines()[0]

    layer("z.gpkg", [box(0, 0, 1, 1)], "EPSG:4326")
    assert header("p.gpkg") == "n,max,parcel_id"
    assert header("-select", "parcel_id,n", "p.gpkg") == "parcel_id,n,max"
    assert header("-select", "n", "p.gpkg") == "n,max"
    assert (header("z.gpkg"), header("-select", "fid", "z.gpkg")) == ("id,max", "fid,max")
    frame = k2r.join("a.k2r", "p.gpkg", stats="max", top=2)
    assert list(frame) == ["n", "rank", "max", "geometry", "parcel_id"]
    assert list(frame["parcel_id"]) == KEYS[:0:-1]


IDS = [[7, 3, 9], [5, 2, 2], [4, ..., 0], [4, None, -1], ["b", "a", 'é"'], [1, "x", 1]]


def as_stored(ids):
    are_texts = any(isinstance(one, str) for one in ids)
    return [None if one in (None, ...) else str(one) if are_texts else one for one in ids]


@pytest.mark.parametrize("ids", IDS, ids=str)
@pytest.mark.parametrize("flags", [[], ["-stats", "frac"], ["-select", "id"]], ids=str)
def test_geojson_ids_survive(ids, flags):
    k2join(*flags, collection("g.geojson", ids), "o.gpkg")
    assert (column("o.gpkg", "id"), column("o.gpkg", "max")) == (as_stored(ids), [1, 2, 3])
    found = k2r.join("a.k2r", "g.geojson")["id"]
    assert list(found.astype(object).where(found.notna(), None)) == as_stored(ids)


@pytest.mark.parametrize("ids", IDS, ids=str)
def test_geojson_ids_stay_ids_beside_a_property_of_that_name(ids):
    collection("g.geojson", ids, [dict(id=10 * i + 10) for i in range(3)], id="of the collection")
    k2join("g.geojson", "o.geojson")
    written = json.loads(pathlib.Path("o.geojson").read_text())["features"]
    assert [one.get("id") for one in written] == [None if one is ... else one for one in ids]
    assert [one["properties"] for one in written] == [
        dict(n=i, id=10 * i, max=i) for i in (1, 2, 3)]
    k2join("g.geojson", "o.gpkg")
    assert (column("o.gpkg", "id"), column("o.gpkg", "id_1")) == ([10, 20, 30], as_stored(ids))


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", ["id", "fid", "ogc_fid", "OBJECTID"])
def test_a_field_with_the_name_of_an_id_column_is_only_a_field(name, ending):
    values = [5, 2, 2, None]
    collection("g.geojson", [...] * 4, [{name: value} for value in values])
    k2join("g.geojson", f"o.{ending}")
    rows = [{key.lower().rstrip("_"): value for key, value in row.items()}
            for row in rows_of(f"o.{ending}")]
    assert [row["max"] for row in rows] == [1, 2, 3, 4]
    # GDAL does not show these when it reads them.
    if (name, ending) not in [("fid", "gml"), ("ogc_fid", "sqlite")]:
        assert [row[name.lower()] for row in rows] == values


def test_a_view_may_repeat_its_key():
    with sqlite3.connect("p.gpkg") as database:
        database.executescript("""
            CREATE VIEW twice AS SELECT p.parcel_id, p.geom, q.n FROM parcels p, parcels q
              WHERE q.n < 3 ORDER BY p.n DESC, q.n;
            INSERT INTO gpkg_contents (table_name, data_type, srs_id)
              VALUES ('twice', 'features', 4326);
            INSERT INTO gpkg_geometry_columns VALUES ('twice', 'geom', 'POINT', 4326, 0, 0);""")
    database.close()
    k2join("-l", "twice", "-where", "n > 0", "p.gpkg", "o.gpkg")
    assert column("o.gpkg", "parcel_id") == [key for key in KEYS[::-1] for _ in range(2)]
    assert column("o.gpkg", "n") == [1, 2] * 3


def test_appended_rows_keep_their_keys():
    k2join("-ge", 2, "p.gpkg", "o.gpkg")
    assert k2join("-append", "-lt", 2, "p.gpkg", "o.gpkg").stderr == ""
    assert column("o.gpkg", "parcel_id") == KEYS
    assert "parcel_id_1" in k2join("-append", "p.gpkg", "o.gpkg").stderr
    k2join("-append", "p.gpkg", "o.gpkg")
    assert (column("o.gpkg", "parcel_id_1"), column("o.gpkg", "max")) == (KEYS * 3, [1, 2, 3] * 3)


@pytest.mark.parametrize("name, part", [("z.shp", "z.shp"), ("z.shp", "z.dbf"), ("z.gml", "z.gml"),
                                        ("z.geojsonl", "z.geojsonl"), ("z.mif", "z.mid")])
def test_a_source_that_fails_midway_is_an_error(name, part):
    run("ogr2ogr", name, layer("z.gpkg", scattered_boxes(300, 4, 4), "EPSG:4326"))
    whole = pathlib.Path(part).read_bytes()
    pathlib.Path(part).write_bytes(whole[:len(whole) // 2 + 3])
    assert name in refused("gdal_k2join", "a.k2r", name, "o.csv")


def test_a_bad_geometry_in_geojson_costs_only_itself():
    path = pathlib.Path(collection("g.geojson", [...] * 3))
    path.write_text(path.read_text().replace("[1.5, 3.5]", '["1.5", "3.5"]'))
    assert "g.geojson" in k2join("g.geojson", "o.gpkg").stderr
    assert column("o.gpkg", "max") == [1, None, 3]


def test_flatgeobuf_that_ends_between_features_is_an_error():
    sizes = []
    for count in 4, 5:
        run("ogr2ogr", "-lco", "SPATIAL_INDEX=NO", f"{count}.fgb",
            layer(f"{count}.gpkg", [box(0, 0, 1, 1)] * count, "EPSG:4326"))
        sizes.append(pathlib.Path(f"{count}.fgb").stat().st_size)
    pathlib.Path("cut.fgb").write_bytes(pathlib.Path("5.fgb").read_bytes()[:sizes[0]])
    assert "ends after 4" in refused("gdal_k2join", "a.k2r", "cut.fgb", "o.csv")


def test_a_layer_of_osm_is_read_to_its_end():
    nodes = (f'<node id="{i}" lat="{1 + i % 2}" lon="{1 + i // 2 % 2}">'
             '<tag k="amenity" v="bench"/></node>' for i in range(1, 110001))
    ways = (f'<way id="{i}"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/>'
            '<tag k="building" v="yes"/></way>' for i in range(1, 20001))
    pathlib.Path("x.osm").write_text("\n".join(['<osm version="0.6">', *nodes, *ways, "</osm>"]))
    done = k2join("-l", "multipolygons", "-select", "", "x.osm", "/vsistdout/")
    assert len(done.stdout.splitlines()) == 20001


@pytest.mark.parametrize("name", ["z.mif", "z.tab", "z.gml", "z.geojson", "z.vrt"])
def test_a_sidecar_needs_no_random_reads(name):
    layer("z.gpkg", scattered_boxes(90, 4, 4, reach=0.3), "EPSG:4326")
    run("ogr2ogr", name.replace("vrt", "mif"), "z.gpkg")
    pathlib.Path("z.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="z"><SrcDataSource>z.mif</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>")
    run("ogr_k2index", name)
    for flags in ["-top", 3], ["-ge", 16]:
        with_index, without = (k2join(*flags, *more, name, "/vsistdout/")
                               for more in ([], ["-noindex"]))
        assert with_index.stdout == without.stdout and with_index.stdout.count("\n") > 2
        assert "ignored" not in with_index.stderr


def test_a_zip_just_opens():
    def zipped(name, *patterns):
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr("README.txt", "Notes")
            for pattern in patterns:
                for path in pathlib.Path().glob(pattern):
                    archive.write(path, f"folder/{path}")
        return name

    def maxima(*words):
        return run("gdal_k2join", "-stats", "max", "-select", "", *words,
                   "/vsistdout/").stdout.replace(",", "").split()[1:]

    layer("z.shp", [box(3, 0, 4, 1)], "EPSG:4326")
    raster("a.tif", RAMP, crs="EPSG:4326")
    pathlib.Path("t.csv").write_text("lon;lat\n1,5;3,5\n")
    assert maxima(zipped("r.zip", "a.tif"), zipped("s.zip", "z.*")) == ["16"]
    assert maxima("a.tif", zipped("s.shp.zip", "z.*")) == ["16"]
    assert maxima(zipped("k.zip", "a.k2r"), zipped("c.zip", "t.csv")) == ["2"]
    assert maxima("a.k2r", "-l", "p", zipped("two.zip", "z.*", "p.gpkg")) == ["1", "2", "3"]
    assert "folder/z.shp" in refused("gdal_k2join", "a.k2r", "two.zip", "o.csv")

"""Each kind of features that Python takes, and the frames that come back."""
import datetime
import json
import os
import pathlib

import geopandas
import numpy as np
import pandas
import pytest
import shapely.geometry
from osgeo import gdal, ogr

import k2r
from helpers import RAMP, box, layer, raster, rows_of

pytestmark = pytest.mark.filterwarnings("error::k2r.K2RWarning")
SHAPES = [shapely.geometry.box(0, 3, 2, 4), None, shapely.geometry.box(2, 0, 4, 1)]
FRAME = geopandas.GeoDataFrame({"name": list("abc")}, geometry=SHAPES, crs=3857)


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.k2r", RAMP)


def points_with(rows):
    raster("a.k2r", RAMP, crs="EPSG:4326")
    pathlib.Path("p.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": row,
         "geometry": {"type": "Point", "coordinates": [0.5, 0.5]}} for row in rows]}))
    return k2r.join("a.k2r", "p.geojson", stats="max")


@pytest.mark.parametrize("features", [
    FRAME, FRAME.to_crs(4326).geometry, FRAME.geometry.values, SHAPES, np.array(SHAPES, object),
    FRAME.__geo_interface__, FRAME.__geo_interface__["features"],
    [shape and shapely.geometry.mapping(shape) for shape in SHAPES]])
def test_every_kind_gives_the_same_rows(features, monkeypatch):
    monkeypatch.setenv("CPL_TMPDIR", "/nowhere")
    found = k2r.join("a.k2r", features, stats=["sum"])
    assert isinstance(found, geopandas.GeoDataFrame) and found.geometry.isna().sum() == 1
    assert found["sum"].tolist() == pytest.approx([3, np.nan, 31], nan_ok=True)
    assert k2r.join("a.k2r", features, gt=9).index.tolist() == [2]
    assert k2r.join("a.k2r", features, gt=99).shape[0] == 0
    assert os.listdir() == ["a.k2r"] and gdal.ReadDir("/vsimem/") is None


def test_one_geometry_and_none():
    for one in SHAPES[0], shapely.geometry.mapping(SHAPES[0]):
        assert k2r.join("a.k2r", one, geometry=False).values.tolist() == [[2, 1.5, 1, 2]]
    with pytest.warns(k2r.K2RWarning, match="no feature to join"):
        assert k2r.join("a.k2r", []).shape == (0, 5)


def test_geojson_that_misses_the_raster_is_in_degrees():
    raster("far.k2r", RAMP, transform=(1e6, 1e5, 0, 6e6, 0, -1e5))
    point = {"type": "Feature", "id": 7, "properties": {"tags": ["a"], "n": 2 ** 60},
             "geometry": {"type": "Point", "coordinates": [10, 47]}}
    found = k2r.join("far.k2r", point, stats="max")
    assert found.crs == 4326 and found.iloc[0, :4].tolist() == [["a"], 2 ** 60, 7, 2]


def test_an_ogr_layer_keeps_its_filters():
    source = ogr.Open(layer("z.gpkg", [box(i, 3, i + 1, 4) for i in range(4)]))
    zones = source.GetLayer(0)
    zones.SetAttributeFilter("id > 1")
    zones.GetNextFeature()
    assert k2r.join("a.k2r", zones, select=[])["max"].tolist() == [2, 3, 4]
    k2r.join("a.k2r", zones, "out.csv", where="id <> 3", spat=(0, 0, 2.5, 9), stats="max")
    assert rows_of("out.csv") == [dict(id=2, max=2)]
    assert [feature["id"] for feature in zones] == [2, 3, 4]


def test_a_frame_comes_back_untouched():
    dates = pandas.Series([datetime.datetime(9999, 1, 1), None, datetime.datetime(1, 1, 1)],
                          dtype=object)
    parts = [FRAME.rename_geometry("shape"), dates.rename("name"),
             pandas.Series(list("xyx"), dtype="category", name=5),
             pandas.Series(list("pqr"), name="geometry")]
    frame = pandas.concat([pandas.DataFrame(part) for part in parts], axis=1)
    frame = geopandas.GeoDataFrame(frame, geometry="shape")
    frame.index = pandas.MultiIndex.from_tuples([(1, "a"), (1, "a"), (0, "b")], names=["i", "j"])
    frame.attrs["source"] = "survey"
    before = frame.copy()
    found = k2r.join("a.k2r", frame, top=2)
    pandas.testing.assert_frame_equal(pandas.DataFrame(found).iloc[:, :-2],
                                      pandas.DataFrame(frame).iloc[[2, 0]])
    assert found.geometry.name == "shape" and found.attrs == frame.attrs
    assert list(k2r.join("a.k2r", frame, select=[5, "name"], stats="sum")) == [
        5, "name", "name", "shape", "sum"]
    found = k2r.join("a.k2r", frame, s_srs=3395)
    found.iloc[0, 0] = "changed"
    assert found.crs == 3395 and frame.crs == 3857 and frame.equals(before)


def test_columns_of_several_levels():
    frame = FRAME.assign(n=[1, 2, 3]).dissolve("name", aggfunc={"n": ["min", "max"]})
    frame.columns = pandas.MultiIndex.from_tuples([("geometry", ""), ("n", "min"), ("n", "max")])
    found = k2r.join("a.k2r", frame, stats="sum", gt=0)
    assert list(found) == [*frame, ("sum", "")] and found["sum"].tolist() == [3, 31]


def test_a_long_series_fits_a_frame():
    raster("days.k2r", RAMP * np.arange(744, dtype="int16")[:, None, None])
    assert k2r.join("days.k2r", FRAME).shape == (3, 2 + 4 * 744)
    found = k2r.join("days.k2r", FRAME[2:], stats="max", long=True)
    assert found["max"].tolist() == list(range(0, 16 * 744, 16)) and set(found.index) == {2}


def test_rows_from_a_path_keep_order_lists_and_dates():
    found = points_with([
        dict(id=5, words=["a", "b,c"], reals=[0.5], day="9999-12-31", at="1500-01-01T10:00:00Z",
             near="2020-01-02T03:00:00+02:00", ok=True),
        dict(id=2, words=[], reals=None, day="0001-01-01", at=None, near=None, ok=None)])
    assert found["id"].tolist() == [5, 2]
    assert found["words"].tolist() == [["a", "b,c"], []]
    assert found["reals"].tolist() == [[0.5], None]
    assert found["day"].tolist() == [datetime.date(9999, 12, 31), datetime.date(1, 1, 1)]
    assert found["at"].tolist() == [
        datetime.datetime(1500, 1, 1, 10, tzinfo=datetime.timezone.utc), None]
    assert found["near"][0] == pandas.Timestamp("2020-01-02T01:00Z")
    assert found["ok"].tolist() == [True, pandas.NA]


def test_geometries_that_shapely_lacks():
    layer("z.gpkg", ["CURVEPOLYGON(CIRCULARSTRING(1 1,3 1,1 1))", "POINT M(1 1 5)",
                     "TIN(((0 0,1 0,0 1,0 0)))", "POLYGON((0 0,1 0,1 1))"])
    with pytest.warns(k2r.K2RWarning, match="repaired"):
        found = k2r.join("a.k2r", "z.gpkg")
    assert found.geom_type.tolist() == ["Polygon", "Point", "MultiPolygon", "Polygon"]


def test_a_list_of_collections():
    def collection(x, crs):
        feature = dict(type="Feature", id=x, properties=dict(id="own"),
                       geometry=dict(type="Point", coordinates=[x, 3.5]))
        return dict(type="FeatureCollection", features=[feature],
                    crs=dict(type="name", properties=dict(name=crs)))

    found = k2r.join("a.k2r", [collection(1, "EPSG:3857"), collection(2, "EPSG:3857")], stats="max")
    assert found[["id", "id_1", "max"]].values.tolist() == [["own", 1, 2], ["own", 2, 3]]
    assert found.crs == 3857
    with pytest.raises(k2r.Error, match="same CRS"):
        k2r.join("a.k2r", [collection(1, "EPSG:3857"), collection(2, "EPSG:4326")])


@pytest.mark.parametrize("name", ["z.gpkg", "z.shp"])
def test_the_file_behind_a_layer_is_not_overwritten(name):
    source = ogr.Open(layer(name, [box(0, 0, 1, 1)]))
    with pytest.raises(k2r.Error, match="also an input"):
        k2r.join("a.k2r", source.GetLayer(0), name, overwrite=True)

"""Small hard cases, and their neighbours, on each kind of raster."""
import json
import math

import numpy as np
import pytest
from osgeo import gdal_array, gdal, ogr

from helpers import RAMP, ROOT, box, join, layer, raster

CASES = json.loads((ROOT / "autotest" / "data" / "join_cases.json").read_text())
WORLD = dict(transform=(-180, 90, 0, 90, 0, -90), crs="EPSG:4326")


@pytest.fixture(params=["K2RASTER", "K2ACC", "GTiff"])
def make(request):
    if request.param == "GTiff":
        return lambda cells, **about: raster("a.tif", cells, **about)
    return lambda cells, **about: raster("a.k2r", cells, f"STRUCTURE={request.param}", **about)


def assert_rows(rows, expected, rel=1e-6):
    assert len(rows) == len(expected)
    for row, wanted in zip(rows, expected):
        assert {name: row[name] for name in wanted} == pytest.approx(wanted, rel=rel)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, make):
    about = dict(case["raster"])
    kind = gdal_array.GDALTypeCodeToNumericTypeCode(gdal.GetDataTypeByName(about.pop("type")))
    cells = np.array([[float(value) for value in row] for row in about.pop("rows")]).astype(kind)
    path = make(cells, transform=about.pop("geotransform"), **about)
    zones = layer("zones.gpkg", case["layer"]["wkt"], case["layer"]["crs"])
    assert_rows(join(path, zones, *case["args"]), case["expect"])


def test_rotated_grid(make):
    path = make(RAMP, transform=(10, 0.6, -0.8, 20, 0.8, 0.6))
    zones = layer("z.gpkg", ["POLYGON((10 20,11.2 21.6,10.4 22.2,9.2 20.6,10 20))",
                             "LINESTRING(9.6 20.3,10.8 21.9)"])
    assert_rows(join(path, zones, "-stats", "count,sum,max_x,max_y"),
                [dict(count=2, sum=3, max_x=10.5, max_y=21.5), dict(count=2, sum=3)])


def test_features_across_180_degrees(make):
    zones = layer("z.gpkg", [box(135, 0, 225, 90), box(-180, -90, 180, 90), "POINT(180 10)",
                             "POINT(-541 10)", "LINESTRING(170 10,190 10)"], "EPSG:4326")
    rows = join(make(RAMP[:2], **WORLD), zones, "-stats", "count,sum")
    assert_rows(rows, [dict(count=1, sum=2.5), dict(count=8, sum=36), dict(count=1, sum=1),
                       dict(count=1, sum=4), dict(count=20, sum=50)])
    assert rows.warnings == ""


def test_projected_features_across_180_degrees_and_around_a_pole(make):
    path = make(RAMP[:2], **WORLD)
    pacific = layer("p.gpkg", [box(2226389.8159, 0, 4452779.6317, 1111475.1029)], "EPSG:3832")
    assert_rows(join(path, pacific, "-stats", "count,mean"), [dict(count=200 / 8100, mean=2.5)])
    cap = ogr.CreateGeometryFromWkt("POINT(0 0)").Buffer(1089179.46, 200)
    rows = join(path, layer("s.gpkg", [cap], "EPSG:3031"), "-stats", "count,mean")
    assert_rows(rows, [dict(count=4 / 9, mean=6.5)], rel=0.01)


def test_far_side_of_the_world_does_not_fold_onto_the_raster(make):
    path = make(RAMP, transform=(4319000, 1000, 0, 3212000, 0, -1000), crs="EPSG:3035")
    zones = layer("z.gpkg", [box(-175, -60, -165, -45), box(-180, -90, 180, 90),
                             box(360, 40, 380, 60)], "EPSG:4326")
    rows = join(path, zones, "-stats", "count")
    assert rows.column("count") == [0, 16, 16] and rows.warnings == ""


@pytest.mark.parametrize("crs, transform", [
    ("EPSG:3031", (-2e6, 1e6, 0, 2e6, 0, -1e6)),
    ("EPSG:3857", (-20037508.34, 10018754.17, 0, 20037508.34, 0, -10018754.17)),
    ("EPSG:32660", (700000, 1e5, 0, 1e6, 0, -1e5))])
def test_the_whole_world_covers_any_projected_raster(make, crs, transform):
    zones = layer("z.gpkg", [box(-180, -90, 180, 90), box(0, -90, 360, 90)], "EPSG:4326")
    rows = join(make(RAMP, transform=transform, crs=crs), zones, "-stats", "count")
    assert rows.column("count") == pytest.approx([16, 16], rel=1e-6)


def test_negative_scale_reverses_the_order(make):
    path = make(RAMP, scale=-0.5, offset=1)
    zones = layer("z.gpkg", [box(0, 3, 4, 4), box(0, 0, 4, 1)])
    assert_rows(join(path, zones, "-ge", -1, "-match", "all", "-stats", "min,max,p25,min_x,stdev"),
                [dict(id=1, min=-1, max=0.5, p25=-0.75, min_x=3.5, stdev=math.sqrt(1.25) / 2)])
    assert_rows(join(path, zones, "-top", 1), [dict(id=1, max=0.5)])
    assert_rows(join(path, zones, "-top", 1, "-raw"), [dict(id=2, max=16)])


@pytest.mark.parametrize("flags, ids", [
    (["-lt", 300], [1, 2]), (["-gt", 255], []), (["-ge", -1e300], [1, 2]), (["-lt", 0], []),
    (["-range", 254.5, "inf"], [2]), (["-gt", 0, "-lt", 255], []), (["-eq", 0.5], [])])
def test_bounds_beyond_the_type(make, flags, ids):
    zones = layer("z.gpkg", ["POINT(0.5 0.5)", "POINT(1.5 0.5)"])
    assert join(make(np.array([[0, 255]], "uint8")), zones, *flags).column("id") == ids


def test_64_bit_values_stay_exact(make):
    path = make(np.array([[2**53, 2**53 + 1]], "int64"))
    zones = layer("z.gpkg", ["POINT(0.5 0.5)", "POINT(1.5 0.5)"])
    assert join(path, zones, "-eq", 2**53 + 1, "-stats", "max") == [dict(id=2, max=2**53 + 1)]


def test_odd_geometries(make):
    rows = join(make(RAMP), layer("z.gpkg", [
        "MULTIPOLYGON(((0 3,1 3,1 4,0 4,0 3)),((1e9 0,2e9 0,2e9 1,1e9 0)),((3 0,4 0,4 1,3 1,3 0)))",
        "POLYGON((0 3,1 3,1 4))",
        "POLYGON((0 3,1 4,0 3))",
        "MULTIPOLYGON(((0 3,2 3,2 4,0 4,0 3)),((1 3,3 3,3 4,1 4,1 3)))",
        f"GEOMETRYCOLLECTION({box(0, 3, 1, 4)},{box(0, 3, 2, 4)},POINT(3.5 0.5))",
        "MULTIPOINT(0.5 3.5,0.6 3.5,9 9)",
        "POLYGON ZM((0 3 1 2,1 3 1 2,1 4 5 2,0 4 1 2,0 3 1 2))",
        "LINESTRING(1 1,1 1)",
    ]), "-stats", "count,sum")
    assert rows.column("count") == [2, 0.5, 0, 3, 4, 2, 1, 0]
    assert rows.column("sum") == [17, 0.5, None, 6, 20, 2, 1, None]
    assert "3 invalid polygon(s)" in rows.warnings and "FID 2, 3, 4" in rows.warnings
    circle = layer("c.gpkg", ["CURVEPOLYGON(CIRCULARSTRING(1 2,3 2,1 2))"])
    assert_rows(join(make(RAMP), circle), [dict(count=math.pi, mean=8.5)], rel=2e-3)


# GDAL complains when it closes the input, as it cannot store an infinite extent.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_points_that_are_not_finite_or_cannot_be_transformed(make):
    spike, lost = ogr.CreateGeometryFromWkt(box(0, 3, 1, 4)), ogr.Geometry(ogr.wkbPoint)
    spike.GetGeometryRef(0).SetPoint_2D(1, math.nan, math.inf)
    lost.AddPoint_2D(math.inf, 1)
    rows = join(make(RAMP), layer("z.gpkg", [spike, lost, "POINT(0.5 3.5)"]), "-stats", "count")
    assert rows.column("count") == [0.5, 0, 1] and "2 feature(s) have points" in rows.warnings
    far = layer("u.gpkg", ["POINT(1e30 1e30)", "POINT(500000 100)"], "EPSG:32631")
    rows = join(make(RAMP[:2], **WORLD), far, "-stats", "max")
    assert rows.column("max") == [None, 3] and "cannot be transformed" in rows.warnings

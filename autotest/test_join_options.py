"""Cells as rows, classes and bins, buffers, interpolation, and overriding a raster's metadata."""
import numpy as np
import pyproj
import pytest
import scipy.ndimage
import shapely.geometry
import shapely.ops
from osgeo import gdal

import k2r
from cubes import shares, triangles, zone_areas
from helpers import RAMP, box, in_memory, join, layer, query, raster, refused, run, save

RANDOM = np.random.default_rng(11)
CELLS, WEIGHTS = RANDOM.integers(0, 6, (20, 24)).astype("i2"), RANDOM.uniform(0, 3, (20, 24))
WEIGHTS[CELLS == 5] = np.nan
SHAPES = triangles(4, 0, 40, 24, 60)
XS, YS = np.arange(25), np.arange(60, 39, -1)
COVERS = [shares(shape, XS, YS) for shape in SHAPES]
PLACE = dict(transform=(0, 1, 0, 60, 0, -1), crs="EPSG:4326")
EARTH = pyproj.Geod(ellps="WGS84")


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    source = in_memory(CELLS, nodata=0, **PLACE)
    source.GetRasterBand(1).SetCategoryNames(["", "water", "forest"])
    save(source, "a.k2r")
    raster("w.tif", WEIGHTS, **PLACE)
    layer("z.gpkg", [shape.wkt for shape in SHAPES], "EPSG:4326")


@pytest.mark.parametrize("flags, fill, fill_weight, least", [
    ([], None, 0, 0), (["-fill", 9, "-fill_weight", 2], 9, 2, 0),
    (["-min_coverage", 0.6], None, 0, 0.6)])
def test_further_statistics(flags, fill, fill_weight, least):
    rows = join("a.k2r", "z.gpkg", *flags, "-weights", "w.tif", "-prefix", "p_", "-stats",
                "count,range,cv,std,mode,weighted_stdev,weighted_variance,weighted_frac,class_area")
    cells = np.where(CELLS == 0, fill or 0, CELLS)
    for row, cover in zip(rows, COVERS, strict=True):
        cover = cover * (cells != 0) * (cover >= least)
        weighted = cover * np.nan_to_num(WEIGHTS, nan=fill_weight)
        spread, weighted_spread = (np.average((cells - np.average(cells, None, w)) ** 2, None, w)
                                   for w in (cover, weighted))
        expected = dict(
            count=cover.sum(), range=np.ptp(cells[cover > 0]), std=spread ** 0.5,
            cv=spread ** 0.5 / np.average(cells, None, cover),
            mode=np.bincount(cells.ravel(), cover.ravel()).argmax(),
            weighted_variance=weighted_spread, weighted_stdev=weighted_spread ** 0.5,
            weighted_frac_3=weighted[cells == 3].sum() / weighted.sum(),
            class_area_2=(cover * zone_areas(YS)[:, None])[cells == 2].sum())
        assert {name: row[f"p_{name}"] for name in expected} == pytest.approx(expected)


def test_bins_hold_their_lower_edge_and_the_last_both():
    rows = join("a.k2r", "z.gpkg", "-stats", "frac,class_area,weighted_frac", "-weights", "w.tif",
                "-bins", "-7.5,1,2,4")
    for row, cover in zip(rows, COVERS, strict=True):
        cover = cover * (CELLS != 0)
        for name, weights in dict(frac=cover, class_area=cover * zone_areas(YS)[:, None],
                                  weighted_frac=cover * np.nan_to_num(WEIGHTS)).items():
            counts = np.histogram(CELLS, [-7.5, 1, 2, 4], weights=weights)[0]
            assert [row[f"{name}_{edges}"] for edges in ("-7.5_1", "1_2", "2_4")] == pytest.approx(
                counts if name == "class_area" else counts / weights.sum())


def test_classes_as_rows():
    wide, = join("a.k2r", "z.gpkg", "-stats", "frac,mean", "-where", "id = 1")
    rows = k2r.join("a.k2r", [SHAPES[0], None], stats="frac,mean", long=True, class_rows=True)
    assert rows["class_name"].tolist() == ["water", "forest", None, None, None, None]
    assert rows[["class", "frac", "mean"]].values[:5].tolist() == [
        [value, wide[f"frac_{value}"], wide["mean"]] for value in range(1, 6)]
    binned = join("a.k2r", "z.gpkg", "-stats", "frac", "-bins", "1,3,9", "-long", "-class_rows")
    assert [(row["class"], row["class_name"]) for row in binned] == [(1, "1_3"), (3, "3_9")] * 4


def test_cells_as_rows_arrays_and_arguments():
    rows = join("a.k2r", "z.gpkg", "-cells", "-ge", 3)
    assert {(row["id"], row["row"], row["col"]): (row["x"], row["y"], row["value"], row["coverage"])
            for row in rows} == {
        (i + 1, y, x): pytest.approx((x + 0.5, 59.5 - y, CELLS[y, x], cover[y, x]))
        for i, cover in enumerate(COVERS) for y, x in np.argwhere((cover > 0) & (CELLS >= 3))}
    arrays = k2r.join("a.k2r", "z.gpkg", cells="arrays", ge=3)
    assert np.concatenate(arrays["coverage"].tolist()).tolist() == rows.column("coverage")

    def average(values, coverage):
        return np.average(values, None, coverage)

    found = k2r.join(np.array([CELLS, CELLS * 2]), [*SHAPES, None], stats=["mean", average],
                     **PLACE)
    assert found["average_b2"].tolist() == pytest.approx(found["mean_b2"].tolist(), nan_ok=True)
    assert list(k2r.join("a.k2r", SHAPES, stats=average, ge=5)) == ["average", "geometry"]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2263"])
@pytest.mark.parametrize("shape", [
    shapely.geometry.Point(-74, 41), shapely.geometry.LineString([(-74, 41), (-73.9, 41.05)]),
    shapely.geometry.box(-74, 41, -73.8, 41.2).difference(
        shapely.geometry.Point(-73.9, 41.1).buffer(0.06))],
    ids=lambda shape: shape.geom_type)
def test_a_buffer_is_true_on_the_ground(crs, shape):
    def moved(shape, source, target):
        return shapely.ops.transform(
            pyproj.Transformer.from_crs(source, target, always_xy=True).transform, shape)

    raster("ones.k2r", np.ones((90, 90), "u1"), crs="EPSG:4326",
           transform=(-74.3, 0.01, 0, 41.6, 0, -0.01))
    own = moved(shape, 4326, crs)
    found = k2r.join("ones.k2r", own, s_srs=crs, buffer=2000, stats="area")
    plane = moved(shape, 4326, "+proj=aeqd +lat_0=41 +lon_0=-74 +datum=WGS84")
    assert found["area"][0] == pytest.approx(plane.buffer(2000, 256).area, rel=1e-3)
    assert found.geometry[0].equals(own)


@pytest.mark.parametrize("wkt, length", [
    ("POINT(179.9 -20)", 0), ("POINT(30 89.5)", 0),
    ("LINESTRING(10 0,10 70)", EARTH.inv(10, 0, 10, 70)[2]),
    ("MULTILINESTRING((170 0,180 0),(-180 0,-170 0))", EARTH.inv(0, 0, 20, 0)[2])])
def test_buffers_at_the_seam_the_pole_and_over_long_ways(wkt, length):
    raster("ones.k2r", np.ones((1800, 3600), "u1"), crs="EPSG:4326",
           transform=(-180, 0.1, 0, 90, 0, -0.1))
    row, = join("ones.k2r", layer("b.gpkg", [wkt], "EPSG:4326"), "-buffer", 1e5, "-stats", "area")
    assert row["area"] == pytest.approx(np.pi * 1e10 + 2e5 * length, rel=3e-3)


def test_interpolation():
    cells, points = RANDOM.normal(size=(20, 24)), RANDOM.uniform((0, 0), (24, 20), (200, 2))
    given = [shapely.geometry.Point(x, 60 - y) for x, y in points]
    assert k2r.join(cells, given, resampling="bilinear", **PLACE)["mean"].tolist() == pytest.approx(
        scipy.ndimage.map_coordinates(cells, points.T[::-1] - 0.5, order=1, mode="nearest"))
    # Cubic convolution is exact for a quadratic surface.
    y, x = np.mgrid[:20, :24] + 0.5
    inner = (points > 2).all(1) & (points < 18).all(1)
    found = k2r.join(x * x - 3 * x * y, given, resampling="cubic", **PLACE)["max"][inner]
    assert found.tolist() == pytest.approx([x * x - 3 * x * y for x, y in points[inner]])
    zones = layer("p.gpkg", ["POINT(0.75 3.25)", "POINT(1.25 2.75)"])
    for method in "bilinear", "cubic":
        rows = join(raster("r.k2r", RAMP, nodata=6), zones, "-r", method, "-stats", "max,nodata")
        assert [(row["max"], row["nodata"]) for row in rows] == [((9 + 6 + 15) / 15, 0), (None, 1)]


@pytest.mark.parametrize("method", ["bilinear", "cubic"])
def test_interpolation_across_the_seam(method):
    cells = RANDOM.normal(size=(18, 36))
    given = [shapely.geometry.Point(x, 4) for x in (-179, -12, -3, 0, 3, 12, 179.5)]
    found = [k2r.join(np.roll(cells, -west // 10, 1), given, resampling=method, crs="EPSG:4326",
                      transform=(west, 10, 0, 90, 0, -10))["mean"].tolist() for west in (0, -180)]
    assert found[0] == pytest.approx(found[1])


@pytest.mark.parametrize("name", ["n.k2r", "n.tif"])
def test_overriding_metadata(name):
    raster(name, CELLS, nodata=0, transform=PLACE["transform"], crs="EPSG:3857")
    assert query("-a_nodata", 3, "-count", name) == {"count": (CELLS != 3).sum()}
    assert k2r.query(name, a_nodata="none", count=True) == {"count": CELLS.size}
    assert join(name, "z.gpkg", "-a_srs", "EPSG:4326") == join("a.k2r", "z.gpkg")
    assert gdal.Open(name).GetRasterBand(1).GetNoDataValue() == 0


def test_raster_open_options():
    run("gdaladdo", raster("o.tif", CELLS), 2)
    assert query("-roo", "OVERVIEW_LEVEL=0", "-count", "o.tif") == {"count": CELLS.size / 4}


@pytest.mark.parametrize("flags, cause", [
    ("-cells -stats mean", "combined"), ("-r cubic -gt 1", "combined"),
    ("-r cubic -stats median", "combined"),
    ("-bins 1,2", "frac"), ("-stats frac -bins 2,1", "increase"),
    ("-stats frac -class_rows", "-long"),
    ("-buffer -1", "metres"), ("-min_coverage 2", "share"),
    ("-min_coverage .5 -pixels center", "combined"),
    ("-fill_weight 1", "-weights"), ("-a_nodata x", "number"), ("-a_srs x", "not a CRS")])
def test_what_is_refused(flags, cause):
    assert cause in refused("gdal_k2join", *flags.split(), "a.k2r", "z.gpkg", "o.csv")


def test_a_buffer_reaches_what_a_sidecar_would_leave_out():
    run("ogr_k2index", layer("p.gpkg", [box(0, 3, 1, 4), box(3, 1.2, 4, 2)]))
    assert join(raster("r.k2r", RAMP), "p.gpkg", "-buffer", 0.5, "-ge", 16).column("id") == [2]

"""Statistics and selections against shapely, numpy and GDAL's rasteriser."""
import os

import numpy as np
import pyproj
import pytest
import shapely.affinity
import shapely.geometry
import shapely.ops
import shapely.wkt
from osgeo import gdal, ogr

from helpers import (DATA, RAMP, box, data_files, in_memory, join, layer, needs_data,
                     peak_megabytes, raster, refused, rows_of, run, save, scattered_boxes, terrain)

CELLS = terrain(300, 270) // 20
NODATA = 12
BOUND = 14


def random_polygons(count):
    random = np.random.default_rng(3)
    hulls = []
    for centre in random.uniform(-5, 290, (count, 2)):
        hull = shapely.geometry.MultiPoint(centre + random.normal(0, 6, (6, 2))).convex_hull
        hulls.append(hull.difference(shapely.affinity.scale(hull, 0.3, 0.3)))
    return hulls


def shares_of(polygon, height=270, width=300):
    """The share of each cell that the polygon covers, one intersection at a time."""
    shares = np.zeros((height, width))
    x0, y0, x1, y1 = (int(bound // 1) for bound in polygon.bounds)
    for y in range(max(y0, 0), min(y1 + 1, height)):
        for x in range(max(x0, 0), min(x1 + 1, width)):
            shares[height - 1 - y, x] = polygon.intersection(
                shapely.geometry.box(x, y, x + 1, y + 1)).area
    return shares


def brute_force(shares, weights):
    valid = (shares > 0) & (CELLS != NODATA)
    values, cover = CELLS[valid].astype(float), shares[valid]
    classes = {value: cover[values == value].sum() for value in np.unique(values)}
    reached = np.cumsum(list(classes.values())) / cover.sum()
    mean = np.average(values, weights=cover)
    variance = np.average((values - mean) ** 2, weights=cover)
    found = dict(
        count=cover.sum(), area=cover.sum(), sum=values @ cover, mean=mean, variance=variance,
        stdev=variance ** 0.5, min=values.min(), max=values.max(), variety=len(classes),
        median=list(classes)[np.argmax(reached > 0.5)], p90=list(classes)[np.argmax(reached > 0.9)],
        majority=max(classes, key=classes.get), minority=min(classes, key=classes.get),
        nodata=shares[CELLS == NODATA].sum(), in_range=cover[values >= BOUND].sum(),
        weighted_sum=values @ (cover * weights[valid]),
        weighted_mean=np.average(values, weights=cover * weights[valid]))
    for end in "min", "max":
        row, column = np.argwhere(valid & (CELLS == found[end]))[0]
        found.update({f"{end}_x": column + 0.5, f"{end}_y": 269.5 - row})
    return found, {f"frac_{value:g}": share / cover.sum() for value, share in classes.items()}


@pytest.mark.parametrize("name, option", [("a.k2r", "STRUCTURE=K2RASTER"), ("a.tif", "TILED=NO"),
                                          ("a.k2r", "STRUCTURE=K2ACC"), ("a.k2r", "K=4,4,2,2,2,2")])
def test_every_statistic_alone_and_together(name, option):
    polygons = [one for one in random_polygons(20) if shares_of(one)[CELLS >= BOUND].any()]
    path, zones = raster(name, CELLS, option, nodata=NODATA), layer(
        "z.gpkg", [one.wkt for one in polygons])
    coarse = terrain(100, 90, seed=5)
    raster("w.tif", coarse, transform=(0, 3, 0, 270, 0, -3))
    expected = [brute_force(shares_of(one), coarse.repeat(3, 0).repeat(3, 1)) for one in polygons]
    assert any(0 < plain["in_range"] < 0.9 * plain["count"] for plain, _ in expected)
    names = [*expected[0][0], "frac"]
    together = join(path, zones, "-ge", BOUND, "-weights", "w.tif", "-stats", ",".join(names))
    for row, (plain, fractions) in zip(together, expected, strict=True):
        assert {name: row[name] for name in plain} == pytest.approx(plain, rel=1e-6, abs=1e-9)
        assert {name: share for name, share in row.items()
                if name.startswith("frac_") and share} == pytest.approx(fractions, rel=1e-6)
    for name in names if option == "STRUCTURE=K2RASTER" else []:
        flags = ["-weights", "w.tif"] if name.startswith("weighted") else ["-ge", BOUND]
        for alone, row in zip(join(path, zones, *flags, "-stats", name), together, strict=True):
            assert alone == pytest.approx({key: row[key] for key in alone}, rel=1e-12)


def test_in_range_counts_only_passing_cells():
    rows = join(raster("a.k2r", RAMP), layer("z.gpkg", [box(0, 2.5, 4, 4)]),
                "-range", 3, 6, "-stats", "in_range,count")
    assert rows == [dict(id=1, in_range=3, count=6)]


def test_finer_weights_and_mismatches():
    path, zones = raster("a.k2r", RAMP), layer("z.gpkg", [box(0, 3, 1.5, 4)])
    fine = np.tile([[1.0, 3.0], [np.nan, 0.0]], (4, 4))
    flags = ["-weights", "w.tif", "-stats", "weighted_sum,weighted_mean"]
    raster("w.tif", fine, transform=(0, 0.5, 0, 4, 0, -0.5))
    assert join(path, zones, *flags) == [dict(id=1, weighted_sum=6, weighted_mean=1.2)]
    for cause, about in {"rotated": dict(transform=(0, 1, 0.1, 4, 0, -1)),
                         "do not overlap": dict(transform=(90, 1, 0, 4, 0, -1)),
                         "CRS differs": dict(crs="EPSG:2180")}.items():
        raster("w.tif", fine, **about)
        assert cause in refused("gdal_k2join", *flags, path, zones, "out.csv")


def test_area_is_on_the_ellipsoid_or_in_metres():
    ones = np.ones((180, 360), "uint8")
    path = raster("a.k2r", ones, transform=(-180, 1, 0, 90, 0, -1), crs="EPSG:4326")
    zones = layer("z.gpkg", [box(-180, -90, 180, 90), box(10, 40, 70, 61)], "EPSG:4326")
    east = np.linspace(10, 70, 20000)
    part, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
        [*east, *east[::-1]], [40] * 20000 + [61] * 20000)
    assert join(path, zones, "-stats", "area").column("area") == pytest.approx(
        [510065621724088.4, part], rel=1e-8)
    feet = join(raster("f.k2r", RAMP, crs="EPSG:2263"),
                layer("f.gpkg", [box(0, 0, 2, 2)], "EPSG:2263"), "-stats", "area")
    assert feet[0]["area"] == pytest.approx(4 * (1200 / 3937) ** 2)


def test_reprojected_edges_follow_their_true_course():
    path = raster("a.k2r", np.ones((400, 400), "uint8"), crs="EPSG:3035",
                  transform=(3e6, 5000, 0, 4e6, 0, -5000))
    shape = ogr.CreateGeometryFromWkt("POLYGON((2 45,16 44,14 56,2 45))")
    count = join(path, layer("z.gpkg", [shape], "EPSG:4326"), "-stats", "count")[0]["count"]
    shape.Segmentize(0.001)
    true = shapely.ops.transform(pyproj.Transformer.from_crs(4326, 3035, always_xy=True).transform,
                                 shapely.wkt.loads(shape.ExportToWkt()))
    assert abs(count - true.area / 5000**2) < 0.01 * true.length / 5000


def test_center_rule_agrees_with_gdal_rasterize():
    polygons = random_polygons(30)
    zones = layer("z.gpkg", [one.wkt for one in polygons])
    for row in join(raster("a.k2r", CELLS), zones, "-pixels", "center", "-stats", "count,sum"):
        burnt = in_memory(np.zeros_like(CELLS))
        gdal.Rasterize(burnt, zones, burnValues=[1], where=f"id = {row['id']}")
        inside = burnt.ReadAsArray() == 1
        assert (row["count"], row["sum"] or 0) == (inside.sum(), CELLS[inside].sum())


@pytest.mark.parametrize("structure", ["K2RASTER", "K2ACC"])
@pytest.mark.parametrize("match", ["any", "all"])
def test_filter_step_brackets_the_exact_answer(match, structure):
    path = raster("a.k2r", CELLS, f"STRUCTURE={structure}", nodata=NODATA)
    zones = layer("z.gpkg", [one.wkt for one in random_polygons(400)])
    flags = ["-range", 8, 18, "-match", match]
    exact, listed = join(path, zones, *flags), join(path, zones, *flags, "-filter_only")
    definitive = {row["id"] for row in listed if row["verdict"] == "definitive"}
    assert set() < definitive < set(exact.column("id")) < set(listed.column("id"))
    counters = exact.counters
    assert counters["features_dropped"] > 0
    assert sum(counters[f"features_{fate}"] for fate in ("dropped", "accepted", "refined")) == 400


@pytest.mark.parametrize("flag, end, sign", [("-top", "max", -1), ("-bottom", "min", 1)])
def test_ranking_refines_few_and_combines_with_range_and_statistics(flag, end, sign):
    path = raster("a.k2r", terrain(900, 900))
    zones = layer("z.gpkg", scattered_boxes(9000, 900, 900))
    for limits in [], ["-range", 300, 310]:
        every = join(path, zones, *limits, "-stats", f"{end},mean")
        best = sorted(every, key=lambda row: sign * row[end])[:7]
        ranked = join(path, zones, *limits, flag, 7, "-stats", "mean")
        assert ranked == [dict(row, rank=rank) for rank, row in enumerate(best, 1)]
        assert ranked.counters["features_refined"] < 2000


def test_several_bands_wide_and_long():
    source = in_memory(np.array([RAMP, RAMP * 2, RAMP * 3, np.sign(RAMP - 1)], "uint8"))
    source.GetRasterBand(4).SetColorInterpretation(gdal.GCI_AlphaBand)
    path, zones = save(source, "a.k2r"), layer("z.gpkg", [box(0, 3, 3, 4)])
    assert join(path, zones, "-stats", "sum") == [dict(id=1, sum_b1=5, sum_b2=10, sum_b3=15)]
    assert join(path, zones, "-b", 3, "-stats", "sum") == [dict(id=1, sum=15)]
    assert join(path, zones, "-le", 6, "-match", "all") == []
    assert join(path, zones, "-le", 6, "-match", "all", "-long", "-stats", "sum") == [
        dict(id=1, band=1, time=None, sum=5), dict(id=1, band=2, time=None, sum=10)]
    assert join(path, zones, "-top", 1, "-b", 2, "-b", 1, "-stats", "frac") == [
        dict(id=1, rank=1, max=6, frac_4_b2=0.5, frac_6_b2=0.5, frac_2_b1=0.5, frac_3_b1=0.5)]


def test_output_is_the_same_at_any_thread_count():
    path = raster("a.k2r", terrain(900, 900) / 7)
    zones = layer("z.gpkg", scattered_boxes(9000, 900, 900, reach=40))
    outputs = [run("gdal_k2join", "-num_threads", count, "-stats", "sum,stdev,median", path, zones,
                   "/vsistdout/").stdout for count in (1, 2, "ALL_CPUS")]
    assert outputs[0] == outputs[1] == outputs[2] and outputs[0].count("\n") == 9001


def test_memory_does_not_follow_the_features():
    path = raster("a.k2r", CELLS)
    peaks = []
    for count in 40_000, 400_000:
        with open("points.csv", "w") as table:
            table.write("x,y\n" + "".join(f"{i % 299}.5,{i % 269}.5\n" for i in range(count)))
        peaks.append(peak_megabytes("gdal_k2join", "-overwrite", path, "points.csv", "out.csv"))
    assert peaks[1] < peaks[0] + 15


@pytest.mark.parametrize("vector", data_files("odd/*.shp", "odd/*.gpkg", "odd/*.geojson"))
def test_odd_layers(vector):
    ones = raster("a.k2r", np.ones((180, 360), "uint8"), transform=(-180, 1, 0, 90, 0, -1),
                  crs="EPSG:4326")
    for path in ones, DATA / "odd" / "rasterstats_slope.tif":
        run("gdal_k2join", "-overwrite", path, vector, "out.gpkg")
        before = rows_of(vector, geometry=True)
        after = rows_of("out.gpkg", geometry=True)
        assert [{name: new[name] for name in old} for old, new in zip(before, after)] == before
        assert all((row["count"] > 0) == (row["mean"] is not None) for row in after)


@needs_data
def test_real_layers_run_to_the_end():
    dem, vectors = DATA / "raster" / "poland_3s.tif", DATA / "vector"
    run("gdal_translate", "-co", "OVERVIEWS=NONE", dem, "dem.k2r")
    assert os.path.getsize("dem.k2r") < os.path.getsize(dem)
    repaired = join("dem.k2r", vectors / "poland_counties_unrepaired.fgb")
    assert "79 invalid polygon(s)" in repaired.warnings
    assert repaired == join(dem, vectors / "poland_counties_unrepaired.fgb")
    parcels = vectors / "parcels_on_poland.fgb"
    high = join("dem.k2r", parcels, "-ge", 900)
    assert len(high) == sum((row["max"] or 0) >= 900 for row in join("dem.k2r", parcels)) > 0
    countries = join(DATA / "raster" / "worldcover2021_N00E006.tif",
                     vectors / "world_countries.fgb", "-stats", "count,majority")
    assert [(row["ISO_A3"], row["majority"]) for row in countries if row["count"]] == [("STP", 10)]

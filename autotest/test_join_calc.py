"""Expressions over several rasters, further rasters' fields, and rasters of zones."""
import numpy as np
import pytest

import k2r
from cubes import overlaps, shares, triangles
from helpers import box, cells_of, join, layer, query, raster, refused, run, terrain

A, DEM = np.ma.masked_equal(terrain(300, 200), 333), terrain(300, 200, 2)[::-1] * 0.5
COVER = (terrain(100, 50) // 60).astype("u1")
FINE_COVER = COVER.repeat(4, 0).repeat(3, 1)
WITH = "-with", "dem=dem.tif", "-with", "cover=cover.k2r"
WINDOWS = [(x, y, x + w, y + h) for x, y, w, h in np.random.default_rng(1).integers(
    1, [240, 150, 60, 50], (12, 4))]


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.k2r", A.data, nodata=333)
    raster("dem.tif", (DEM * 2).astype("i2"), scale=0.5)
    raster("cover.k2r", COVER, transform=(0, 3, 0, 200, 0, -4))
    layer("z.gpkg", [box(x0, 200 - y1, x1, 200 - y0) for x0, y0, x1, y1 in WINDOWS])


def parts(cells):
    return [np.ma.array(cells)[y0:y1, x0:x1] for x0, y0, x1, y1 in WINDOWS]


@pytest.mark.parametrize("text, expected", [
    ("A - dem + 0 * cover", A - DEM),
    ("cover == 6 ? A : nan * dem", np.ma.masked_where(FINE_COVER != 6, A * 1.)),
    ("cover > 5 && dem < 150 ? sqrt(abs(A[1] - 300)) : -dem",
     np.ma.where((FINE_COVER > 5) & (DEM < 150), np.ma.sqrt(abs(A - 300.)), -DEM)),
    ("isnan(A) ? dem : min(A, 40 * cover)",
     np.where(A.mask, DEM, np.minimum(A, 40. * FINE_COVER)))],
    ids=lambda value: value if isinstance(value, str) else "")
def test_an_expression_is_what_everything_sees(text, expected):
    flags, bound = (*WITH, "-calc", text), np.median(np.ma.array(expected).compressed()) + 0.123
    for row, part in zip(join("a.k2r", "z.gpkg", *flags, "-stats", "count,sum"), parts(expected)):
        assert (row["count"], row["sum"] or 0) == pytest.approx(
            (part.count(), part.filled(0).sum()))
    assert join("a.k2r", "z.gpkg", *flags, "-gt", bound).column("id") == [
        i + 1 for i, part in enumerate(parts(expected)) if (part > bound).filled(False).any()]
    assert join("a.k2r", "z.gpkg", *flags, "-top", 1)[0]["max"] == max(
        part.max() for part in parts(expected) if part.count())
    assert query(*flags, "-gt", bound, "-count", "a.k2r") == {"count": (expected > bound).sum()}
    assert k2r.query("a.k2r", rasters=dict(dem="dem.tif", cover="cover.k2r"), calc=text, gt=bound,
                     count=True) == {"count": (expected > bound).sum()}


def test_bounds_leave_tiles_unread():
    ramp = np.tile(np.arange(2048, dtype="i2"), (512, 1))
    flags = "-with", f"b={raster('b.k2r', ramp // 2)}", "-calc", "A + b", "-ge", 3060
    rows = join(raster("r.k2r", ramp), layer("w.gpkg", [box(0, 0, 2048, 512)]), *flags,
                "-stats", "in_range")
    assert rows[0]["in_range"] == 8 * 512
    assert join("r.k2r", "w.gpkg", *flags).counters["tiles_read"] <= 8


def test_bands_in_an_expression():
    raster("s.k2r", [DEM, DEM * 2, DEM * 4], times=["2020-01-01", "2020-01-02", "2020-01-03"])
    sums = np.array([part.sum() for part in parts(DEM)])
    assert join("s.k2r", "z.gpkg", "-calc", "A[3] - A[2]", "-stats", "sum").column("sum") == list(
        2 * sums)
    rows = join("s.k2r", "z.gpkg", "-calc", "A - A[1]", "-time", "2020-01-02", "2020-01-03",
                "-over_time", "sum", "-stats", "sum")
    assert rows.column("sum") == list(4 * sums)


def test_grids_that_do_not_line_up_overlap_exactly():
    raster("s.k2r", np.array([[1., 2], [3, 4]]), transform=(0, 10, 0, 20, 0, -10))
    other = np.random.default_rng(2).normal(size=(4, 5))
    raster("o.tif", other, transform=(-1.5, 4.7, 0, -2, 0, 6.1))
    xs, ys = -1.5 + 4.7 * np.arange(6), -2 + 6.1 * np.arange(5)
    shapes = triangles(3, 0, 0, 20, 20)
    rows = join("s.k2r", layer("t.gpkg", [one.wkt for one in shapes]), "-with", "o=o.tif", "-calc",
                "A + o", "-stats", "mean,area")
    for row, shape in zip(rows, shapes, strict=True):
        own = np.average([[1, 2], [3, 4]], None, shares(shape, [0, 10, 20], [20, 10, 0]))
        assert (row["mean"], row["area"]) == pytest.approx(
            (own + np.average(other, None, overlaps(shape, xs, ys)), shape.area))


@pytest.mark.parametrize("flags", [[], ["-ge", 400], ["-top", 3]], ids=str)
def test_each_added_raster_gets_its_own_fields(flags):
    rows = join("a.k2r", "z.gpkg", *WITH, *flags, "-stats", "mean,frac", "-bins", "0,6,900")
    assert rows
    for row in rows:
        a, dem, cover = (parts(cells)[row["id"] - 1] for cells in (A, DEM, FINE_COVER))
        assert [row[name] for name in ("mean", "dem_mean", "cover_mean", "cover_frac_0_6")] == (
            pytest.approx([a.mean(), dem.mean(), cover.mean(), (cover < 6).mean()]))


def test_an_added_array_lies_where_the_main_raster_does():
    path = raster("m.k2r", A.data, transform=(9e5, 30, 0, 6e6, 0, -30), crs="EPSG:3857")
    layer("m.gpkg", [box(9e5, 6e6 - 90, 9e5 + 60, 6e6)], crs="EPSG:3857")
    run("ogr2ogr", "-t_srs", "EPSG:4326", "degrees.gpkg", "m.gpkg")
    found = k2r.join(path, "degrees.gpkg", rasters=dict(dem=DEM), stats="mean")
    assert found["dem_mean"].tolist() == pytest.approx([DEM[:3, :2].mean()])
    assert k2r.query(path, rasters=dict(dem=DEM), calc="A - dem", gt=0, count=True) == {
        "count": (A.data > DEM).sum()}
    with pytest.raises(k2r.Error, match="dem: an array needs the raster's shape"):
        k2r.join(path, "m.gpkg", rasters=dict(dem=DEM[1:]))


def test_an_added_raster_that_no_feature_meets_is_a_warning():
    raster("far.tif", COVER, transform=(9000, 1, 0, 200, 0, -1))
    rows = join("a.k2r", "z.gpkg", *WITH[:2], "-with", "far=far.tif", "-stats", "mean")
    assert set(rows.column("far_mean")) == {None}
    assert "meets far=far.tif" in rows.warnings and "dem" not in rows.warnings


def test_a_share_never_exceeds_one():
    found = k2r.join("dem.tif", triangles(200, 0, 0, 300, 200), stats="frac", bins=[-1e6, 1e6])
    assert found.filter(like="frac").squeeze().between(1 - 1e-12, 1).all()


def test_a_function_of_the_wrong_arguments_is_told_the_right_ones():
    with pytest.raises(TypeError, match=r"\(values, coverage\), and mean failed"):
        k2r.join("a.k2r", "z.gpkg", stats=np.mean)


@pytest.mark.parametrize("values, zones, cells, keys", [
    ("a.k2r", "cover.k2r", A, FINE_COVER), ("cover.k2r", "fine.tif", FINE_COVER, A // 100),
    ("dem.tif", "fine.tif", DEM, A // 100)], ids=["coarser", "finer", "same"])
def test_raster_zones(values, zones, cells, keys):
    raster("fine.tif", (A // 100).filled(-1), nodata=-1)
    cells, keys = np.ma.array(cells), np.ma.filled(keys, -1)
    rows = join(values, zones, "-stats", "count,mean,median,area")
    assert rows.column("zone") == sorted(set(keys.flat) - {-1}) and rows.warnings == ""
    for row in rows:
        own = cells[keys == row["zone"]].compressed()
        assert list(row.values())[1:] == pytest.approx(
            [own.size, own.mean(), np.median(own), own.size])
    frame = k2r.join(values, zones, ge=float(cells.max()), stats="max")
    assert frame["zone"].tolist() == sorted(set(keys[(cells == cells.max()).filled(False)]) - {-1})


def test_a_cross_tabulation_and_uniform_zones():
    raster("halves.k2r", np.repeat([[1, 2]], 256, 1).repeat(256, 0).astype("u1"))
    classes = (terrain(512, 256) // 200).astype("u1")
    rows = join(raster("c.k2r", classes), "halves.k2r", "-stats", "frac")
    assert rows.column("frac_1") == [(half == 1).mean() for half in np.hsplit(classes, 2)]
    assert join("c.k2r", "halves.k2r").counters["tiles_read"] == 0


def test_a_mask_of_an_expression():
    run("gdal_k2query", *WITH[:2], "-calc", "A - dem", "-gt", 100, "a.k2r", "m.tif")
    assert np.array_equal(cells_of("m.tif"), (A - DEM > 100).astype("u1").filled(255))


def test_a_finer_raster_in_an_expression():
    flags = "-with", "dem=dem.tif", "-calc", "A + 0 * dem"
    assert query(*flags, "-srcwin", 10, 20, 2, 3, "-count", "-minmax", "cover.k2r")["count"] == 72
    run("gdal_k2query", *flags, "-srcwin", 10, 20, 30, 9, "-ge", 6, "cover.k2r", "m.tif")
    assert np.array_equal(cells_of("m.tif"), FINE_COVER[80:116, 30:120] >= 6)
    assert "finer" in join("cover.k2r", "z.gpkg", *flags, "-stats", "sum").warnings
    assert join("cover.k2r", "z.gpkg", *flags, "-stats", "mean").warnings == ""


def test_a_mask_of_uneven_pieces_is_refused():
    raster("off.tif", COVER, transform=(0.3, 1.1, 0, 150, 0, -1.1))
    assert "-as blocks" in refused("gdal_k2query", "-with", "b=off.tif", "-calc", "A + b", "a.k2r",
                                   "m.tif")


@pytest.mark.parametrize("flags, vector, cause", [
    ("-calc A+*2", "z.gpkg", "character 3"), ("-calc A[2]", "z.gpkg", "1 band(s)"),
    ("-calc 1<A<2", "z.gpkg", "&&"), ("-calc A**2", "z.gpkg", "^"),
    ("-calc (A>1)&(A<2)", "z.gpkg", "&&"), ("-calc where(A,1,2)", "z.gpkg", "c ? a : b"),
    ("-with dem=dem.tif -calc A", "z.gpkg", "does not use dem"),
    ("-with A=dem.tif", "z.gpkg", "main"),
    ("-with 1x=dem.tif", "z.gpkg", "letters"), ("-with dem=dem.tif -long", "z.gpkg", "combined"),
    ("-buffer 5", "cover.k2r", "combined"), ("", "dem.tif", "whole numbers")])
def test_what_is_refused(flags, vector, cause):
    assert cause in refused("gdal_k2join", *flags.split(), "a.k2r", vector, "o.csv")


def test_an_added_raster_is_not_overwritten():
    assert "also an input" in refused("gdal_k2query", *WITH[:2], "-calc", "A - dem", "-overwrite",
                                      "a.k2r", "dem.tif")

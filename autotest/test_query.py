"""gdal_k2query against numpy."""
import numpy as np
import pytest
from osgeo import gdal

from helpers import RAMP, cells_of, query, raster, refused, rows_of, run, terrain

CELLS = terrain(600, 300) // 10
WINDOW = ["-srcwin", 21, 33, 500, 250]
INSIDE = np.zeros(CELLS.shape, bool)
INSIDE[33:283, 21:521] = True
VALID = INSIDE & (CELLS != 30)


@pytest.fixture(params=["STRUCTURE=K2RASTER", "STRUCTURE=K2ACC", "K=2,2,2,2,2,2,2,2", "TILED=NO"])
def path(request):
    return raster("a.tif" if "TILED" in request.param else "a.k2r", CELLS, request.param, nodata=30)


def cell(row, column):
    return dict(value=CELLS[row, column], col=column, row=row, x=column + 0.5, y=299.5 - row,
                band=1)


def test_short_answers(path):
    passing = VALID & (CELLS >= 20) & (CELLS < 41)
    assert query("-ge", 20, "-lt", 41, "-count", "-match", "all", *WINDOW, path) == {
        "all": False, "count": passing.sum()}
    assert query("-ge", 0, "-match", "all", *WINDOW, path) == {"all": True}
    assert query("-eq", 30, "-match", "any", path) == {"any": False}
    rising = sorted(np.argwhere(VALID).tolist(), key=lambda at: CELLS[tuple(at)])
    falling = sorted(np.argwhere(VALID).tolist(), key=lambda at: -CELLS[tuple(at)])
    assert query(*WINDOW, path) == dict(count=VALID.sum(), min=cell(*rising[0]),
                                        max=cell(*falling[0]))
    assert query("-top", 300, *WINDOW, path) == dict(top=[cell(*at) for at in falling[:300]])
    assert query("-bottom", 3, *WINDOW, path) == dict(bottom=[cell(*at) for at in rising[:3]])


def test_cells_as_points_blocks_and_mask(path):
    passing, flags = VALID & (CELLS >= 50), ["-ge", 50, *WINDOW, path]
    run("gdal_k2query", *flags, "points.csv")
    assert sorted((row["row"], row["col"], row["value"]) for row in rows_of("points.csv")) == [
        (row, column, CELLS[row, column]) for row, column in np.argwhere(passing)]

    run("gdal_k2query", "-as", "blocks", *flags, "blocks.gpkg")
    painted = np.zeros(CELLS.shape, int)
    for block in rows_of("blocks.gpkg", geometry=True):
        row, column, size = block["row"], block["col"], block["size"]
        painted[row:row + size, column:column + size] += 1
        assert block["geometry"].startswith(f"POLYGON (({column} {300 - row},")
        top, left = row - row % (2 * size), column - column % (2 * size)
        assert not passing[top:top + 2 * size, left:left + 2 * size].all()
    assert np.array_equal(painted, passing)

    for name in "mask.tif", "mask.k2r":
        run("gdal_k2query", *flags, name)
        assert np.array_equal(cells_of(name), np.where(VALID, passing, 255)[33:283, 21:521])
        assert gdal.Open(name).GetGeoTransform() == (21, 1, 0, 267, 0, -1)


def test_text_and_ranked_points():
    path = raster("a.k2r", [RAMP, -RAMP], scale=0.5)
    assert run("gdal_k2query", "-projwin", 0.5, 4, 2, 3, path).stdout.splitlines() == [
        "count: 4", "min: -1 at col 1, row 0 (1.5, 3.5) in band 2",
        "max: 1 at col 1, row 0 (1.5, 3.5) in band 1"]
    run("gdal_k2query", "-b", 1, "-raw", "-top", 2, path, "top.geojson")
    assert [(row["rank"], row["value"]) for row in rows_of("top.geojson")] == [(1, 16), (2, 15)]


def test_a_window_off_the_raster_is_empty_with_a_warning():
    flags = ["-ge", 0, "-srcwin", -9, 0, 5, 5, raster("a.k2r", RAMP)]
    assert query("-match", "all", "-count", "-minmax", *flags) == {
        "all": False, "count": 0, "min": None, "max": None}
    assert "-srcwin lies off the raster" in run("gdal_k2query", *flags, "o.gpkg").stderr
    assert rows_of("o.gpkg") == []
    assert query("-count", "-srcwin", -1, -1, 3, 99, "a.k2r") == {"count": 8}


@pytest.mark.parametrize("flags", [
    "-srcwin 0 0 0 5", "-srcwin 0 0 1.5 5", "-srcwin 0 0 5", "-projwin 3 4 1 2", "-projwin 0 1 2 3",
    "-projwin a 1 2 0", "-as blocks", "-match any", "-srcwin 0 0 1 1 -projwin 0 1 1 0"])
def test_malformed_flags_are_named(flags):
    assert flags.split()[0] in refused("gdal_k2query", *flags.split(), raster("a.k2r", RAMP))


def test_an_existing_mask_needs_overwrite():
    path = raster("a.k2r", RAMP)
    assert "-overwrite" in refused("gdal_k2query", path, raster("m.tif", RAMP))
    assert "also an input" in refused("gdal_k2query", "-overwrite", path, path)

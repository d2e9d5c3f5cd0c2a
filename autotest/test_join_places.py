"""Features on projections with limbs, gaps and distortion, against PROJ cell by cell."""
import pathlib

import numpy as np
import pyproj
import pytest

from helpers import RAMP, box, crs_of, join, layer, raster, terrain

WORLD = (-2e7, 1e5, 0, 1e7, 0, -1e5)
GLOBE = (-12.8e6, 64000, 0, 12.8e6, 0, -128000)
DISC = (-6.5e6, 32500, 0, 6.5e6, 0, -65000)


def centres_in_degrees(crs, transform, shape):
    """NaN where a cell is not on the Earth."""
    rows, columns = np.mgrid[:shape[0], :shape[1]] + 0.5
    x, y = transform[0] + columns * transform[1], transform[3] + rows * transform[5]
    projection = pyproj.Proj(crs)
    lon, lat = projection(x, y, inverse=True)
    back_x, back_y = projection(lon, lat)
    is_there = np.hypot(back_x - x, back_y - y) < 10
    return np.where(is_there, lon, np.nan), np.where(is_there, lat, np.nan)


@pytest.mark.parametrize("crs, transform", [
    ("+proj=geos +h=35785831 +lon_0=0 +datum=WGS84", DISC),
    ("+proj=ortho +lat_0=40 +lon_0=20 +datum=WGS84", DISC),
    ("+proj=igh +datum=WGS84", WORLD), ("+proj=moll +lon_0=150 +datum=WGS84", WORLD),
    ("+proj=sinu +lon_0=150 +datum=WGS84", WORLD),
    ("+proj=laea +lat_0=52 +lon_0=10 +datum=WGS84", GLOBE),
    ("+proj=laea +lat_0=90 +datum=WGS84", GLOBE)])
def test_features_across_a_limb_or_a_gap(crs, transform):
    cells = terrain(400, 200)
    lon, lat = centres_in_degrees(crs, transform, cells.shape)
    random = np.random.default_rng(3)
    corners = random.uniform([-175, -85, 5, 5], [100, 30, 75, 55], (40, 4))
    boxes = [(x, y, x + w, y + h) for x, y, w, h in corners] + [
        (-179, -89, 179, 89), (-180, -90, 180, 90), (-37.5, -90, -22.5, 90)]
    rows = join(raster("a.k2r", cells, crs=crs, transform=transform),
                layer("z.gpkg", [box(*one) for one in boxes], "EPSG:4326"),
                "-pixels", "center", "-stats", "count")
    for (west, south, east, north), row in zip(boxes, rows):
        inside = (west < lon) & (lon < east) & (south < lat) & (lat < north)
        # An edge may stray by 0.01 cell, past the centres that lie so near it.
        assert abs(row["count"] - inside.sum()) <= 1 + 0.1 * np.sqrt(inside.sum())
    assert sum(count > 100 for count in rows.column("count")) > 10


@pytest.mark.parametrize("crs, x, y", [("EPSG:3857", 1e6, 8.4e6), ("EPSG:3413", 1e6, -3e6),
                                       ("EPSG:4087", 0, 5e6), ("EPSG:32633", 2e6, 5e6)])
def test_area_is_ground_area(crs, x, y):
    transform = (x, 1000, 0, y, 0, -1000)
    along = np.linspace(0, 2e5, 200)
    ring = (x + np.r_[along, along * 0 + 2e5, along[::-1], along * 0],
            y - np.r_[along * 0, along, along * 0 + 2e5, along[::-1]])
    ground, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
        *pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*ring))
    row, = join(raster("a.k2r", terrain(300, 300), crs=crs, transform=transform),
                layer("z.gpkg", [box(x, y - 2e5, x + 2e5, y)], crs), "-stats", "area")
    assert row["area"] == pytest.approx(abs(ground), rel=1e-4) != 4e10


def test_area_is_map_area_where_that_is_true_to_one_percent():
    raster("a.k2r", RAMP, crs="EPSG:32633", transform=(5e5, 10, 0, 5e6, 0, -10))
    zones = layer("z.gpkg", [box(5e5, 5e6 - 20, 500020, 5e6)], "EPSG:32633")
    assert join("a.k2r", zones, "-stats", "area").column("area") == [400]


@pytest.mark.parametrize("name", ["undefined", "Undefined Cartesian SRS", "unknown"])
def test_a_complete_crs_is_used_whatever_its_name(name):
    crs = crs_of("+proj=merc +datum=WGS84 +x_0=1000")
    crs.SetProjCS(name)
    raster("a.k2r", RAMP, crs=crs.ExportToWkt(), transform=(1000, 1, 0, 4, 0, -1))
    rows = join("a.k2r", layer("z.gpkg", ["POINT(1e-5 1e-5)"], "EPSG:4326"))
    assert (rows.column("max"), rows.warnings) == ([10], "")


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_a_latitude_beyond_the_pole_gets_a_warning(crs):
    pathlib.Path("t.csv").write_text("name,lon,lat\na,0.00001,0.00001\nTotal,36.2,153.4\n")
    rows = join(raster("a.k2r", RAMP, crs=crs), "t.csv")
    assert rows.column("count") == [1, 0] and "latitude" in rows.warnings

"""Where the cells of a cube lie, which of them are missing, and how they are weighted."""
import itertools
import shlex

import geopandas
import numpy as np
import pyproj
import pytest
import shapely.geometry
import xarray
from osgeo import gdal

import k2r
from cubes import (DAYS, LAT, grid, midway, netcdf, overlaps, shares, triangles, with_copy,
                   zone_areas)
from helpers import DATA, box, join, layer, needs_data, query, raster, refused, run

RANDOM = np.random.default_rng(7)
STRETCHED = np.array([0, 1, 2, 3, 5, 8, 12, 17, 23, 30.])
GAUSSIAN = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(32)[0]))


def zones(shapes, crs="EPSG:4326"):
    return layer("z.gpkg", [getattr(shape, "wkt", shape) for shape in shapes], crs)


def means(cells, all_weights):
    return [np.average(cells, None, weights) for weights in all_weights]


def test_longitudes_and_latitudes_mean_wgs_84():
    lon, lat = np.arange(0, 360, 10.), np.arange(90, -91, -10.)
    cells = RANDOM.normal(size=(19, 36))
    shapes = triangles(4, -100, -80, 60, 80)
    covers = [shares(one, midway(lon), midway(lat), (0, -360)) for one in shapes]
    areas = [cover * zone_areas(midway(lat))[:, None] * 10 for cover in covers]
    netcdf("a.nc", {**grid(lat, lon), "v": ("lat lon", cells, {})})
    run("gdal_translate", "a.nc", "a.tif")
    for path in *with_copy("a.nc"), "a.tif":
        rows = join(path, zones(shapes), "-stats", "mean,area,area_mean")
        assert rows.warnings == ""
        assert rows.column("mean") == pytest.approx(means(cells, covers))
        assert rows.column("area") == pytest.approx([one.sum() for one in areas])
        assert rows.column("area_mean") == pytest.approx(means(cells, areas))
        assert query("-projwin", -25, 5, 15, -5, "-minmax", "-count", path)["count"] == 4
    found = query("-projwin", -25, 5, 15, -5, "-top", 4, "a.nc")["top"]
    assert [one["value"] for one in found] == sorted(cells[9, [-2, -1, 0, 1]], reverse=True)


@pytest.mark.parametrize("lat, lon, bounds", [
    (STRETCHED, STRETCHED * 2 - 9, None), (STRETCHED[::-1], np.arange(10.), None),
    (GAUSSIAN, np.arange(0, 360, 30.), None),
    (np.arange(10.), np.arange(10.), np.r_[-0.1, np.arange(9) + RANDOM.uniform(0.1, 0.9, 9), 9.7])])
def test_uneven_axes(lat, lon, bounds):
    cells, xs = RANDOM.normal(size=(len(lat), len(lon))), midway(lon)
    ys = midway(lat) if bounds is None else bounds
    if lat is GAUSSIAN:
        ys[[0, -1]] = -90, 90
    variables = {**grid(lat, lon), "v": ("lat lon", cells, {})}
    if bounds is not None:
        variables.update(lat=("lat", lat, {**LAT, "bounds": "sides"}),
                         sides=("lat two", np.c_[bounds[:-1], bounds[1:]], {}))
    shapes = triangles(3, 0, ys.min(), lon.max(), ys.max())
    line = shapely.geometry.LineString(shapes[0].exterior.coords[:3])
    covers = [*(shares(one, xs, ys) for one in shapes), overlaps(line, xs, ys)]
    areas = np.outer(zone_areas(ys), np.diff(xs))
    netcdf("a.nc", variables)
    k2r.convert(xarray.open_dataset("a.nc"), "python.k2r")
    run("gdal_translate", with_copy("a.nc")[1], "back.nc")
    for path in "a.nc", "copy.k2r", "python.k2r", "back.nc":
        rows = join(path, zones([*shapes, line]), "-stats", "count,mean,area")
        assert rows.column("count") == pytest.approx([one.sum() for one in covers])
        assert rows.column("mean") == pytest.approx(means(cells, covers))
        assert rows.column("area")[:3] == pytest.approx([(one * areas).sum() for one in covers[:3]])
    row, column = np.unravel_index(cells.argmax(), cells.shape)
    highest = query("a.nc")["max"]
    assert (highest["x"], highest["y"]) == pytest.approx(
        (xs[column:column + 2].mean(), ys[row:row + 2].mean()))


@pytest.mark.parametrize("lat", [STRETCHED, STRETCHED[::-1], GAUSSIAN])
@pytest.mark.parametrize("source", ["a.nc", "copy.k2r"])
def test_a_part_of_an_uneven_grid_keeps_its_edges(lat, source):
    cells = RANDOM.normal(size=(len(lat), 5))
    with_copy(netcdf("a.nc", {**grid(lat), "v": ("lat lon", cells, {})}))
    run("gdal_translate", "-q", "-srcwin", 1, 2, 3, 6, source, "part.k2r")
    edges = np.sort(midway(lat))[::-1]
    shapes = zones(triangles(3, 1, edges[8], 4, edges[2]))
    for own, whole in zip(join("part.k2r", shapes), join("a.nc", shapes), strict=True):
        assert own == pytest.approx(whole)


def test_a_copy_that_has_lost_its_axes_is_refused():
    netcdf("a.nc", {**grid(STRETCHED), "v": ("lat lon", np.ones((10, 5)), {})})
    run("gdal_translate", "a.nc", "a.tif")
    assert "lost its longitudes" in refused("gdal_k2join", "a.tif", zones(["POINT(1 1)"]), "o.csv")


@pytest.mark.parametrize("order", itertools.permutations(range(3)))
def test_any_order_of_dimensions(order):
    cells = RANDOM.normal(size=(3, 4, 5))
    names = " ".join(["time", "lat", "lon"][i] for i in order)
    netcdf("a.nc", {**grid(), "time": ("time", [0, 1, 2], DAYS),
                    "v": (names, cells.transpose(order), {})})
    for path in with_copy("a.nc"):
        rows = join(path, zones(["POINT(3.5 41.5)"]), "-long", "-stats", "max")
        assert (rows.column("max"), rows.warnings) == (list(cells[:, 1, 3]), "")
        assert rows[2]["time"].startswith("2001/01/03")
    if order != (0, 1, 2):
        run("gdal_translate", "-q", "-b", 1, "a.nc", "part.k2r")
        assert "order" in refused("gdal_k2join", "part.k2r", "z.gpkg", "o.csv")


def test_axes_in_kilometres_beside_a_crs_in_metres():
    axes = {name: (name, np.arange(4.) + start, dict(
        units="km", standard_name=f"projection_{name}_coordinate"))
        for name, start in (("x", 4000), ("y", 3000))}
    netcdf("a.nc", {**axes, "crs": ("", 0, pyproj.CRS(3035).to_cf()),
                    "v": ("y x", np.arange(16.).reshape(4, 4), dict(grid_mapping="crs"))})
    for path in with_copy("a.nc"):
        assert join(path, zones(["POINT(4001100 3002200)"], "EPSG:3035"))[0]["mean"] == 9


@pytest.mark.parametrize("first, end", [(0, 37), (-18, 19), (-2, 38), (36, -1)])
@pytest.mark.parametrize("pixels", ["fractional", "center", "all-touched"])
def test_a_repeated_column_counts_once(first, end, pixels):
    cells, lat = RANDOM.normal(size=(18, 36)), np.arange(-85, 90, 10.)
    plain = np.arange(36) if first < end else np.arange(35, -1, -1)
    for name, columns in ("a.nc", np.arange(first, end, np.sign(end - first))), ("b.nc", plain):
        netcdf(name, {**grid(lat, columns * 10.), "v": ("lat lon", cells[:, columns % 36], {})})
    shapes = triangles(9, -60, -80, 60, 80) + triangles(9, 120, -80, 240, 80)
    shapes += [shapely.geometry.box(west, -90, west + 360, 90) for west in (-180, 0)]
    shapes.append(shapely.geometry.MultiPolygon(
        [shapely.geometry.box(170, 1, 180, 22), shapely.geometry.box(-180, 1, -170, 22)]))
    for given in shapes, [one.boundary for one in shapes[:18]]:
        found, expected = (k2r.join(name, given, stats="count,sum", pixels=pixels, geometry=False)
                           for name in ("a.nc", "b.nc"))
        assert found.values == pytest.approx(expected.values, nan_ok=True)
    points = [shapely.geometry.Point(x, 3) for x in (-180, -21, -1, 0, 4, 179, 180, 356, 369)]
    found, expected = (k2r.join(name, points, stats="mean", resampling="cubic", geometry=False)
                       for name in ("a.nc", "b.nc"))
    assert found.values == pytest.approx(expected.values)


def test_both_ends_of_descending_longitudes():
    found = k2r.join(np.array([[0, 1, 2, 3]]), [shapely.geometry.Point(x, 0) for x in (180, -180)],
                     transform=(180, -90, 0, 90, 0, -180), crs=4326, stats="mean")
    assert found["mean"].tolist() == [0, 0]


def test_a_region_across_the_seam_and_a_gap():
    lon = np.array([5., 15, 345, 355])
    netcdf("a.nc", {**grid(lon=lon), "v": ("lat lon", np.tile(lon, (4, 1)), {})})
    zones(["POINT(-12 41)", "POINT(12 41)", "POINT(90 41)"])
    assert "seam" in refused("gdal_k2join", "a.nc", "z.gpkg", "o.csv")
    found = k2r.join(xarray.open_dataset("a.nc"), "z.gpkg")
    assert found["mean"].fillna(0).tolist() == [345, 15, 0]
    netcdf("b.nc", {**grid(), "lat": ("lat", [0., 1, 7, 8], {**LAT, "bounds": "sides"}),
                    "sides": ("lat two", np.add.outer([0, 1, 7, 8], [-0.5, 0.5]), {}),
                    "v": ("lat lon", np.ones((4, 5)), {})})
    assert "gap from 1.5 to 6.5" in refused("gdal_k2join", "b.nc", "z.gpkg", "o.csv")


def test_a_rotated_pole():
    mapping = dict(grid_mapping_name="rotated_latitude_longitude", grid_north_pole_latitude=39.25,
                   grid_north_pole_longitude=-162.)
    axis, cells = np.arange(-4.5, 5), RANDOM.normal(size=(10, 10))
    netcdf("a.nc", {
        "rlat": ("rlat", axis, dict(standard_name="grid_latitude", units="degrees")),
        "rlon": ("rlon", axis, dict(standard_name="grid_longitude", units="degrees")),
        "pole": ("", 0, mapping), "v": ("rlat rlon", cells, dict(grid_mapping="pole"))})
    back = pyproj.Transformer.from_crs(pyproj.CRS.from_cf(mapping), 4326, always_xy=True).transform
    ring = shapely.geometry.box(-2, -3, 3, 1).exterior
    lon, lat = back(*np.array([ring.interpolate(at, True).coords[0]
                               for at in np.linspace(0, 1, 1801)]).T)
    earth, shape = pyproj.Geod(ellps="WGS84"), shapely.geometry.Polygon(zip(lon, lat))
    for path in with_copy("a.nc"):
        row, = join(path, zones([shape]), "-stats", "mean,area")
        assert row["mean"] == pytest.approx(cells[2:6, 3:8].mean(), abs=1e-3)
        assert row["area"] == pytest.approx(abs(earth.geometry_area_perimeter(shape)[0]), rel=1e-2)
    near, = join("a.nc", zones(["POINT(18 51)"]), "-nearest", 1, "-eq", float(cells[0, 0]))
    assert near["distance"] == pytest.approx(earth.inv(18, 51, *back(-4.5, -4.5))[2], rel=5e-3)
    found = k2r.join(xarray.open_dataset("a.nc"), shape, s_srs=4326, stats="mean")
    assert found["mean"][0] == pytest.approx(row["mean"])


@pytest.mark.parametrize("has_indexes", [False, True])
def test_2d_coordinates_are_refused_with_a_command_that_works(has_indexes):
    y, x = np.mgrid[:8, :9].astype(float)
    indexes = dict(x=("x", x[0], {}), y=("y", y[:, 0], {})) if has_indexes else {}
    netcdf("a b.nc", {
        **indexes, "lat": ("y x", 40 + y + x / 9, LAT),
        "v": ("y x", x * 0 + 7, dict(coordinates="lon lat")),
        "lon": ("y x", x - y / 9, dict(units="degrees_east"))})
    for path in with_copy("a b.nc"):
        said = refused("gdal_k2join", path, zones(["POINT(4 44)"]), "o.csv")
        run(*shlex.split(said[said.index("gdalwarp"):]), "-overwrite")
        assert join("grid.tif", "z.gpkg").column("mean") == [7]
    with pytest.raises(k2r.Error, match="gdalwarp"):
        k2r.join(xarray.open_dataset("a b.nc"), "z.gpkg")


@pytest.mark.parametrize("lat, cause", [([1., 3, 2, 4], "not in order"), ([1.], "one cell")])
def test_axes_without_edges_are_refused(lat, cause):
    netcdf("a.nc", {**grid(lat), "v": ("lat lon", np.ones((len(lat), 5)), {})})
    for path in with_copy("a.nc"):
        assert cause in refused("gdal_k2join", path, zones(["POINT(1 1)"]), "o.csv")
        assert query("-count", path) == {"count": 5 * len(lat)}


@pytest.mark.parametrize("kind", ["f4", "i2", "u1"])
@pytest.mark.parametrize("attributes, missing", [
    (dict(_FillValue=3, missing_value=4), [3, 4]), (dict(missing_value=[4, 9]), [4, 9]),
    (dict(valid_min=2), [0, 1]), (dict(_FillValue=5, valid_max=17), [5, 18, 19]),
    (dict(valid_range=[1, 18], missing_value=7, _FillValue=8), [0, 7, 8, 19])], ids=str)
def test_missing_values(kind, attributes, missing):
    cells = np.arange(20).reshape(4, 5).astype(kind)
    netcdf("a.nc", {**grid(), "v": ("lat lon", cells, {"scale_factor": 32., **{
        name: np.array(value, kind) for name, value in attributes.items()}})})
    expected = [20 - len(missing), (190 - sum(missing)) * 32]
    run("gdal_translate", "-q", "-b", 1, "a.nc", "part.k2r")
    run("gdal_translate", "-q", "-unscale", "-ot", "Float32", "a.nc", "unscaled.k2r")
    zones([box(0, 40, 5, 44)])
    for given in (*with_copy("a.nc"), "part.k2r", "unscaled.k2r", gdal.Open("a.nc"),
                  xarray.open_dataset("a.nc"), xarray.open_dataset("a.nc", mask_and_scale=False)):
        found = k2r.join(given, "z.gpkg", stats="count,sum")
        assert found[["count", "sum"]].values.tolist() == [expected], given


@pytest.mark.parametrize("stored, meant", [("i1", "u1"), ("i2", "u2"), ("i4", "u4"), ("u1", "i1"),
                                           ("u2", "i2")])
def test_unsigned_says_what_the_stored_integers_mean(stored, meant):
    limits = np.iinfo(meant)
    cells = np.array([[1, limits.max - 5], [limits.max, limits.min + 9]], meant)
    array = xarray.DataArray(
        cells.view(stored), dict(lat=[1.5, 0.5], lon=[0.5, 1.5]), name="v",
        attrs={"_Unsigned": str(meant[0] == "u").lower(), "_FillValue": cells.view(stored)[1, 1]})
    array.to_dataset().to_zarr("a.zarr")
    array.to_netcdf("a.nc")
    array.to_netcdf("classic.nc", format="NETCDF3_CLASSIC" if stored[0] == "i" else "NETCDF4")
    for given in ("a.zarr", "classic.nc", *with_copy("a.nc"), array):
        found = k2r.join(given, shapely.geometry.box(0, 0, 2, 2), stats="count,sum")
        assert found[["count", "sum"]].values.tolist() == [[3, 2 * limits.max - 4]], given


@pytest.mark.parametrize("transform, size, crs", [
    ((-180, 7.2, 0, 90, 0, -4.5), (40, 50), "EPSG:4326"),
    ((-33.3, 17, 0, -61, 0, 23), (6, 9), "EPSG:4326+5773"),
    ((400, -3, 0, 50, 0, -11), (9, 40), "EPSG:4979"),
    ((-180, 9, 0, 90, 0, -9), (20, 40), "+proj=longlat +R=6371229"),
    ((-180, 10, 0, 95, 0, -10), (19, 36), None)])
@pytest.mark.parametrize("lat", [np.arange(-80, 81, 10.), STRETCHED * 4 - 60])
def test_weights_by_exact_overlap(transform, size, crs, lat):
    lon = np.arange(5, 360, 10.)
    cells, weights = RANDOM.normal(size=(len(lat), 36)), RANDOM.uniform(1, 9, size)
    netcdf("a.nc", {**grid(lat, lon), "v": ("lat lon", cells, {})})
    raster("w.tif", weights, transform=transform, crs=crs)
    xs, ys = (transform[i] + step * np.arange(count + 1)
              for i, step, count in ((0, transform[1], size[1]), (3, transform[5], size[0])))
    shapes = triangles(2, -30, -40, 35, 45)
    rows = join("a.nc", zones([*shapes, "POINT(-12 3.3)"]), "-weights", "w.tif", "-stats",
                "weighted_mean,weighted_sum")
    xs = xs - 360 * (transform[0] == 400)
    # The grid of all edges, near the shapes.
    fine_x = np.unique(np.clip(np.r_[xs, np.arange(-40, 50, 10)], -30, 35))
    fine_y = np.unique(np.clip(np.r_[ys, midway(lat)], -40, 45))
    x, y = (fine_x[1:] + fine_x[:-1]) / 2, (fine_y[1:] + fine_y[:-1]) / 2

    def look_up(x, y):
        value = cells[np.ix_(np.searchsorted(midway(lat), y) - 1, (x % 360 // 10).astype(int))]
        row, column = (y - ys[0]) // transform[5], (x - xs[0]) // transform[1]
        return value, weights[np.ix_(row.astype(int), column.astype(int))]

    value, weight = look_up(x, y)
    mean_height = np.ptp(midway(lat)) / len(lat)
    finer = min(abs(transform[1]), 10) * min(abs(transform[5]), mean_height)
    for row, shape in zip(rows, shapes):
        mass = overlaps(shape, fine_x, fine_y) * weight / finer
        assert (row["weighted_mean"], row["weighted_sum"]) == pytest.approx(
            (np.average(value, None, mass), (mass * value).sum()))
    assert rows[2]["weighted_sum"] == pytest.approx(
        np.prod(look_up(np.array([-12.]), np.array([3.3]))))


def test_weights_in_another_crs_are_refused_with_a_command_that_works():
    netcdf("a.nc", {**grid(), "v": ("lat lon", np.full((4, 5), 3.), {})})
    raster("it's.tif", np.ones((70, 60)), transform=(0, 1e4, 0, 5.5e6, 0, -1e4))
    flags = "-stats", "weighted_mean", "-weights"
    said = refused("gdal_k2join", *flags, "it's.tif", "a.nc", zones([box(1, 41, 2, 42)]), "o.csv")
    run(*shlex.split(said[said.index("gdalwarp"):]))
    assert join("a.nc", "z.gpkg", *flags, "warped.tif")[0]["weighted_mean"] == pytest.approx(3)


@needs_data
def test_every_country_has_a_temperature_and_people():
    countries = DATA / "vector" / "world_countries.fgb"
    flags = ("-b", 1, "-weights", DATA / "raster" / "gpw_count_15min.tif", "-stats",
             "count,area,area_mean,weighted_mean")
    direct, copied = (join(path, countries, *flags)
                      for path in with_copy(DATA / "cubes" / "ccsm_trefht_110y.nc"))
    assert direct == copied and min(direct.column("count")) > 0
    place = next(i for i, row in enumerate(direct) if "Brazil" in row.values())
    brazil = geopandas.read_file(countries).geometry[place]
    cube = xarray.open_dataset(DATA / "cubes" / "ccsm_trefht_110y.nc")["TREFHT"][0, 15:40, 98:120]
    ys = midway(cube.lat)
    mass = shares(brazil, midway(cube.lon) - 360, ys) * zone_areas(ys)[:, None]
    assert direct[place]["area_mean"] == pytest.approx(np.average(cube, None, mass), rel=1e-7)
    assert 285 < direct[place]["weighted_mean"] < direct[place]["area_mean"]

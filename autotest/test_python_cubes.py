"""xarray objects as the raster and as the result."""
import dask.array
import geopandas
import numpy as np
import pandas
import pytest
import shapely.geometry
import xarray

import k2r
from helpers import run

pytestmark = pytest.mark.filterwarnings("error::k2r.K2RWarning")
CELLS = np.random.default_rng(9).normal(size=(2, 70, 3, 6, 8))
ZONES = geopandas.GeoDataFrame(
    {"name": ["west", "east"]}, pandas.Index([7, 3]),
    geometry=[shapely.geometry.box(0, 0, 4, 6), shapely.geometry.box(4, 0, 8, 6)], crs=4326)


def dataset(times=pandas.date_range("2001-01-01", periods=70)):
    dims = "time", "member", "lat", "lon"
    return xarray.Dataset({"t": (dims, CELLS[0]), "q": (dims, CELLS[1])}, dict(
        time=times, member=["a", "b", "c"], lat=np.arange(6) + 0.5, lon=np.arange(8) + 0.5))


def means_of(cube):
    return xarray.concat([cube.isel(lon=part).mean(["lat", "lon"])
                          for part in (slice(4), slice(4, 8))], "feature").transpose(..., "feature")


@pytest.mark.parametrize("change", [
    lambda cube: cube, lambda cube: cube.chunk(time=9, lon=3),
    lambda cube: cube.transpose("lon", "time", "lat", "member"),
    lambda cube: cube.assign_coords(
        time=xarray.cftime_range("2001", periods=70, calendar="360_day")),
    lambda cube: cube.rename(time="valid_time").isel(member=[2, 2, 0]),
    lambda cube: cube.isel(time=3, member=1)])
def test_the_features_take_the_place_of_the_grid(change):
    cube = change(dataset())
    found = k2r.join(cube, ZONES, stats="mean,count", as_xarray=True)
    assert list(found) == ["t_mean", "t_count", "q_mean", "q_count"]
    assert (found.feature.values.tolist(), found.name.values.tolist()) == ([7, 3], ["west", "east"])
    assert found.geometry.values[1].equals(ZONES.geometry[3])
    xarray.testing.assert_allclose(found.q_mean.drop_vars(["feature", "name", "geometry"]),
                                   means_of(cube.q).compute())


@pytest.mark.parametrize("source", ["object", "netcdf", "k2r"])
def test_choosing_and_reducing(source):
    dataset().to_netcdf("a.nc")
    k2r.convert(dataset(), "a.k2r")
    with k2r.open({"object": dataset(), "netcdf": "a.nc", "k2r": "a.k2r"}[source]) as opened:
        found = opened.join(ZONES, var="q", dim={"member": ["a", "c"]}, over_time="sum",
                            per="month", stats="mean", as_xarray=True, geometry=False, select=[])
        rows = opened.join(ZONES, var=["q", "t"], dim="member=b", time=("2001-01-02", "2001-01-02"),
                           long=True, stats="max")
    expected = means_of(dataset().q.sel(member=["a", "c"]).resample(time="MS").sum())
    xarray.testing.assert_allclose(found["mean"].drop_vars("feature"), expected)
    assert rows[["variable", "member", "max"]].values[:2].tolist() == [
        ["q", "b", CELLS[1, 1, 1, :, :4].max()], ["t", "b", CELLS[0, 1, 1, :, :4].max()]]


def test_dask_computes_only_the_chunks_that_are_needed_and_those_once():
    computed = []

    def block(block_id):
        computed.append(block_id)
        return np.full((10, 300, 300), block_id[0], "f4")

    cells = dask.array.map_blocks(block, chunks=((10,) * 4, (300,), (300,) * 3), dtype="f4",
                                  meta=np.empty((0, 0, 0), "f4"))
    array = xarray.DataArray(cells, dict(time=pandas.date_range("2001", periods=40),
                                         y=np.arange(300) + 0.5, x=np.arange(900) + 0.5))
    found = k2r.join(array, shapely.geometry.box(0, 0, 250, 300), stats="mean", geometry=False,
                     time=("2001-01-11", "2001-01-30"))
    assert found.values.tolist() == [[1] * 10 + [2] * 10]
    assert sorted(computed) == [(1, 0, 0), (2, 0, 0)]


def test_a_converted_array_goes_on_to_netcdf():
    array = dataset().t.assign_coords(member=[10, 20, 30])
    k2r.convert(array, "a.k2r")
    run("gdal_translate", "a.k2r", "a.nc")
    xarray.testing.assert_allclose(xarray.open_dataset("a.nc").t.sortby("lat"), array)


@pytest.mark.parametrize("keywords, cause", [
    (dict(var="x"), "var takes t, q"), (dict(dim={"member": "z"}), "takes a, b, c"),
    (dict(as_xarray=True, long=True), "cannot be combined"), (dict(dim={"member": []}), "a value")])
def test_what_is_refused(keywords, cause):
    with pytest.raises(k2r.Error, match=cause):
        k2r.join(dataset(), ZONES, **keywords)


def small(lon=np.arange(4) + 0.5, units="degrees_east"):
    axes = dict(lat=("lat", np.arange(4) + 0.5, dict(units="degrees_north")),
                lon=("lon", lon, dict(units=units)))
    return xarray.DataArray(np.arange(16.).reshape(4, 4), axes, ("lat", "lon"), name="v")


def mean_in(raster, shape=shapely.geometry.box(1, 0, 3, 1), **keywords):
    found = k2r.join(raster, shape, s_srs=4326, stats="mean", long=True, **keywords)
    return found["mean"].tolist()


def by_path_and_xarray(given, encoding=None, **opening):
    given.to_netcdf("a.nc", encoding=encoding)
    return "a.nc", xarray.load_dataset("a.nc", **opening)


@pytest.mark.parametrize("given, encoding, opening", [
    (small(np.radians(np.arange(4) + 0.5), "radians"), None, {}),
    (small(-np.arange(4) - 0.5, "degrees_west"), None, {}),
    (small().rename(lon="y", lat="x"), None, {}),
    (small().assign_attrs(units="days"), None, {}),
    (small(), {"lon": dict(dtype="i2", scale_factor=0.1)}, dict(mask_and_scale=False))],
    ids=["radians", "west", "x is latitude", "durations", "packed longitudes"])
def test_odd_axes_and_units(given, encoding, opening):
    for raster in by_path_and_xarray(given, encoding, **opening):
        assert mean_in(raster) == pytest.approx([1.5])


@pytest.mark.parametrize("order", [("lon", "nv"), ("nv", "lon")])
def test_bounds_in_any_order_and_as_coordinates(order):
    west = np.arange(4.)
    given = small(west).to_dataset().assign(edges=(("lon", "nv"), np.c_[west, west + 1]))
    given["lon"].attrs["bounds"] = "edges"
    for raster in by_path_and_xarray(given.transpose("lat", *order), decode_coords="all"):
        assert mean_in(raster) == [1.5]


@pytest.mark.parametrize("units, kilometres, false_easting", [("km", 1, 400), ("100 km", 100, 0)])
def test_projected_axes_in_other_units(units, kilometres, false_easting):
    along = np.arange(-100, 901, 50.)
    mapping = dict(grid_mapping_name="lambert_conformal_conic", standard_parallel=[25., 60.],
                   longitude_of_central_meridian=-100., latitude_of_projection_origin=42.5,
                   false_easting=float(false_easting), false_northing=0.)
    given = xarray.Dataset(
        dict(v=(("y", "x"), np.tile(along, (21, 1)), dict(grid_mapping="crs")),
             crs=((), 0, mapping)),
        {name: (name, along / kilometres, dict(
            units=units, standard_name=f"projection_{name}_coordinate")) for name in "xy"})
    for raster in by_path_and_xarray(given):
        assert mean_in(raster, shapely.geometry.Point(-100, 42.5)) == [false_easting]
        # About 123 km to the east.
        assert mean_in(raster, shapely.geometry.Point(-98.6, 42.5)) == [false_easting + 100]


def test_a_scalar_time_that_is_not_decoded():
    given = small().assign_coords(time=pandas.Timestamp("2001-01-05"))
    for raster in by_path_and_xarray(given, decode_cf=False):
        assert mean_in(raster, over_time="sum", per="month") == [1.5]


def test_a_fill_value_that_a_double_cannot_hold():
    fill = -2 ** 63 + 2
    given = small().astype("i8").where(small() != 1, fill).expand_dims(level=[1, 2])
    given.to_dataset().to_zarr("a.zarr", encoding={"v": {"_FillValue": fill}})
    assert mean_in("a.zarr") == [2, 2]


def test_limits_that_arithmetic_has_left_behind_get_a_warning():
    given = (small() + 280).assign_attrs(valid_range=[150., 350.])
    assert mean_in(given) == [281.5]
    given -= 273.15
    with pytest.warns(k2r.K2RWarning, match="valid_range") as caught:
        mean_in(given)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("change", [
    lambda cube: cube.transpose("member", ...), lambda cube: cube.sortby("member", ascending=False),
    lambda cube: cube.isel(time=slice(None, None, -1)), lambda cube: cube[["q", "t"]],
    lambda cube: cube.assign_coords(time=cube["time"] + np.timedelta64(365, "D"))[["q", "t"]],
    lambda cube: cube.isel(member=[2, 0, 1]).rename(member="number").expand_dims(level=[850])],
    ids=["transposed", "members", "times", "variables", "another year", "other dimensions"])
def test_an_expression_pairs_bands_by_their_labels(change):
    cube = dataset().isel(time=slice(4))
    assert set(mean_in(cube, rasters=dict(B=change(cube)), calc="A - B")) == {0}


@pytest.mark.parametrize("lon, is_refused", [
    (np.r_[0:10, 20:30], True), (np.r_[0:10, 20, 30:40], True),
    (np.round(np.r_[0:40, 70:100] / 12, 3), True), (np.r_[0:30, 30:38:2, 38:70], False),
    (np.r_[-4, -2, 0:30, 31], False), (np.r_[0:20, 20.5, 22.5, 24:50], False)])
def test_columns_that_were_dropped_are_not_stretched_over(lon, is_refused):
    given = xarray.DataArray(np.ones((2, len(lon))), dict(lat=[0.5, 1.5], lon=lon))
    if is_refused:
        with pytest.raises(k2r.Error, match="leave a gap"):
            mean_in(given)
    else:
        assert mean_in(given) == [1]


def test_bilinear_follows_the_coordinates_of_an_uneven_axis():
    edges = np.array([0., 1, 2, 5, 8, 9])
    centres = (edges[1:] + edges[:-1]) / 2
    given = xarray.Dataset(
        dict(v=(("lat", "lon"), [centres] * 2),
             edges=(("lon", "nv"), np.c_[edges[:-1], edges[1:]])),
        dict(lat=[0.5, 1.5], lon=("lon", centres, dict(bounds="edges"))))
    xs = [0.7, 1.9, 2, 2.5, 4.9, 8.2]
    assert mean_in(given, [shapely.geometry.Point(x, 1) for x in xs],
                   resampling="bilinear") == pytest.approx(xs)


def as_rioxarray(cells, transform, **attributes):
    """What rioxarray makes of a file."""
    rows, columns = np.mgrid[:cells.shape[1], :cells.shape[2]] + 0.5
    xs, ys = (origin + across * columns + down * rows
              for origin, across, down in (transform[:3], transform[3:]))
    axes = dict(xc=(("y", "x"), xs), yc=(("y", "x"), ys)) if transform[2] else dict(
        x=xs[0], y=ys[:, 0])
    mapping = dict(GeoTransform=" ".join(map(str, transform)), crs_wkt="EPSG:4326")
    return xarray.DataArray(cells, dims=("band", "y", "x"), attrs=attributes, coords=dict(
        axes, band=np.arange(len(cells)) + 1, spatial_ref=((), 0, mapping)))


def test_a_rotated_grid_may_be_sliced():
    given = as_rioxarray(CELLS[0, 0, :1], (0, 0.8, 0.6, 3, 0.6, -0.8))
    point = shapely.geometry.Point(float(given["xc"][4, 6]), float(given["yc"][4, 6]))
    for part in given, given[:, 2:, 3:], given[:, ::-1, ::2]:
        assert mean_in(part, point) == [CELLS[0, 0, 0, 4, 6]]


def test_each_band_may_have_its_own_scale():
    given = as_rioxarray(np.full((2, 4, 4), 1000), (0, 1, 0, 4, 0, -1), scales=(0.1, 0.5),
                         offsets=(0, 7))
    assert (mean_in(given), mean_in(given.sel(band=2))) == ([100, 507], [507])
    assert mean_in(given.astype("f4")) == [1000, 1000]


def test_a_stale_cell_size_is_not_used():
    given = as_rioxarray(np.ones((1, 4, 4)), (0, 1, 0, 4, 0, -1))
    assert mean_in(given[:, :, 1:2]) == [1]
    with pytest.raises(k2r.Error, match="one cell along x"):
        mean_in(given.coarsen(x=4, y=2).mean())

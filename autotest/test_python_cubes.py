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

"""The times, variables and levels of a cube: reading them, choosing and reducing by them."""
import csv
import io
import pathlib

import cftime
import numpy as np
import pytest
import xarray
from osgeo import gdal

import k2r
from cubes import DAYS, grid, netcdf, with_copy
from helpers import DATA, box, in_memory, layer, needs_data, query, raster, refused, run

RANDOM = np.random.default_rng(8)
LEVELS, STEPS = [1000, 850, 500], np.arange(0, 500, 9.5)
T, Q = RANDOM.integers(0, 40, (2, len(STEPS), 3, 4, 5)).astype("f4")


@pytest.fixture(autouse=True)
def point(in_own_folder):
    layer("z.gpkg", ["POINT(3.5 41.5)"], "EPSG:4326")


def rows(path, *flags, warning=""):
    done = run("gdal_k2join", "-stats", "max", "-select", "", *flags, path, "z.gpkg", "/vsistdout/")
    assert warning in done.stderr if warning else done.stderr == ""
    return list(csv.DictReader(io.StringIO(done.stdout)))


def column(found, name):
    return [float(row[name]) if name == "max" else row[name] for row in found]


def series(path, values, attributes, **more):
    cells = np.arange(len(values))[:, None, None] * np.ones((4, 5))
    return netcdf(path, {**grid(), "time": ("time", values, attributes),
                         "v": ("time lat lon", cells, {})}, **more)


def cube(path="a.nc", calendar="standard"):
    return netcdf(path, {**grid(), "time": ("time", STEPS, {**DAYS, "calendar": calendar}),
                         "level": ("level", LEVELS, dict(units="hPa")),
                         "t": ("time level lat lon", T, {}), "q": ("time level lat lon", Q, {}),
                         "ground": ("time lat lon", T[:, 0], {})})


@pytest.mark.parametrize("calendar", ["standard", "proleptic_gregorian", "noleap", "all_leap",
                                      "360_day", "julian"])
@pytest.mark.parametrize("units", ["hours since 1850-3-1 6:30", "days since 0001-01-01T00:00:00Z"])
def test_times_and_months_are_those_of_cftime(calendar, units):
    days = np.sort(np.random.default_rng(1).choice(4 * 800, 300, replace=False)) / 4
    values = days * 24 if "hour" in units else days + 730_000
    dates = cftime.num2date(values, units, calendar)
    months = sorted({(date.year, date.month) for date in dates})
    for path in with_copy(series("a.nc", values, dict(units=units, calendar=calendar))):
        times = column(rows(path, "-long"), "time")
        assert np.all(np.diff(np.array([time[:-1] for time in times], "M8[ms]")).astype(int) > 0)
        for time, date in zip(times, dates, strict=True):
            date = date.change_calendar("proleptic_gregorian") if calendar == "julian" else date
            assert time == date.isoformat() + "Z" or (date.month, time[:7]) == (
                2, date.isoformat()[:7]) and date.day > 28
        counted = rows(path, "-long", "-per", "month", "-over_time", "count")
        assert [(row["time"][:10], int(row["max"])) for row in counted] == [
            (f"{year}-{month:02}-01", sum(one.timetuple()[:2] == (year, month) for one in dates))
            for year, month in months]
        assert len(rows(path, "-long", "-per", "day", "-over_time", "max")) == len(
            {date.isoformat()[:10] for date in dates})


def test_a_calendar_that_the_file_defines():
    lengths = [34, 31, 32, 30, 29, 27, 28, 28, 28, 32, 32, 34]
    series("a.nc", np.arange(365.), {**DAYS, "calendar": "126 kyr B.P.", "month_lengths": lengths})
    for path in with_copy("a.nc"):
        assert column(rows(path, "-long", "-per", "month", "-over_time", "count"), "max") == lengths
        assert len(set(column(rows(path, "-long"), "time"))) == 365


def test_times_in_a_group_and_scalar_times():
    for path in with_copy(series("a.nc", [0, 1.5], DAYS, group="g")):
        assert column(rows(path, "-long"), "time") == ["2001-01-01T00:00:00Z",
                                                       "2001-01-02T12:00:00Z"]
    netcdf("b.nc", {**grid(), "made": ("", 0, {**DAYS, "standard_name": "forecast_reference_time"}),
                    "t": ("", 5, DAYS), "v": ("lat lon", T[0, 0], dict(coordinates="made t"))})
    run("gdal_translate", "-srcwin", 1, 1, 4, 3, "b.nc", "part.k2r")
    run("gdal_translate", "part.k2r", "back.nc")
    for path in *with_copy("b.nc"), "part.k2r", "back.nc":
        assert column(rows(path, "-long"), "time") == ["2001-01-06T00:00:00Z"]


@pytest.mark.parametrize("attributes", [{}, dict(units="moons since 2001-01-01"),
                                        {**DAYS, "calendar": "none"}], ids=str)
def test_a_time_that_cannot_be_read(attributes):
    for path in with_copy(series("a.nc", [0, 3], attributes)):
        found = rows(path, "-long", warning="times along time cannot be read")
        assert (column(found, "time"), column(found, "time_value")) == (["", ""], ["0", "3"])
        assert column(rows(path, "-over_time", "sum", warning="cannot be read"), "max") == [1]


def test_an_interval_may_end_on_a_day_that_only_a_model_has():
    series("a.nc", np.arange(56, 62, 0.5), {**DAYS, "calendar": "360_day"})
    for ends, count in (("02-28", "02-29"), 4), (("02-30", "03-01"), 4), (("02-01", "02-30"), 8):
        assert len(rows("a.nc", "-long", "-time", *(f"2001-{end}" for end in ends))) == count
    series("b.nc", np.arange(56, 62), DAYS)
    assert "'2001-02-30'" in refused("gdal_k2query", "-time", "2001-02-01", "2001-02-30", "b.nc")


@pytest.mark.parametrize("second", [dict(scale_factor=0.5), dict(_FillValue=np.int16(7))])
def test_steps_that_are_packed_differently_keep_their_values_in_netcdf(second):
    for day, attributes in enumerate([dict(scale_factor=2.), second]):
        netcdf("a.nc", {**grid(), "time": ("time", [day], DAYS),
                        "v": ("time lat lon", np.full((1, 4, 5), 7, "i2"), attributes)})
        run("gdal_k2append", "s.k2r", "a.nc")
    run("gdal_translate", "s.k2r", "back.nc")
    first = next(one for one in xarray.load_dataset("back.nc").values() if one.ndim > 1)
    assert (first.values == 14).all()


def test_reducing_steps_of_different_units_is_a_warning():
    for day, units in enumerate(["K", "degC"]):
        netcdf("a.nc", {**grid(), "time": ("time", [day], DAYS),
                        "v": ("time lat lon", np.ones((1, 4, 5)), dict(units=units))})
        run("gdal_k2append", "s.k2r", "a.nc")
    assert "K and degC" in run("gdal_k2query", "-over_time", "mean", "s.k2r").stderr


def test_a_series_grows_and_goes_back_to_netcdf():
    calendar = dict(calendar="360_day")
    series("a.nc", [57, 57.5, 58, 58.5], {**DAYS, **calendar})
    series("b.nc", [0, 12, 24], dict(units="hours since 2001-02-30", **calendar))
    for step in "a.nc", "b.nc":
        run("gdal_k2append", "s.k2r", step)
    assert "twice" in refused("gdal_k2append", "s.k2r", "b.nc")
    run("gdal_translate", "s.k2r", "back.nc")
    run("gdal_translate", "back.nc", "again.k2r")
    assert xarray.open_dataset("back.nc", decode_times=False)["time"].values.tolist() == [
        57, 57.5, 58, 58.5, 59, 59.5, 60]
    assert rows("s.k2r", "-long") == rows("back.nc", "-long") == rows("again.k2r", "-long")


def test_times_as_xarray_writes_them_go_back_to_netcdf():
    with_copy(series("a.nc", np.array([0, 7], "i8"), DAYS))
    assert run("gdal_translate", "-q", "copy.k2r", "back.nc").stderr == ""
    xarray.testing.assert_equal(xarray.open_dataset("back.nc").v, xarray.open_dataset("a.nc").v)


def test_a_forecast_keeps_its_lead_times():
    hours = dict(units="hours since 2001-01-01")
    netcdf("a.nc", {**grid(), "time": ("time", [0, 24], {
        **hours, "standard_name": "forecast_reference_time"}),
        "step": ("step", [0, 6, 12], dict(units="hours")),
        "valid_time": ("time step", np.add.outer([0, 24], [0, 6, 12]), hours),
        "v": ("time step lat lon", T[:2], dict(coordinates="valid_time"))})
    for given in *with_copy("a.nc"), xarray.open_dataset("a.nc"):
        found = k2r.join(given, "z.gpkg", dim={"step": 6}, long=True)
        assert [str(time)[8:13] for time in found["time"]] == ["01 06", "02 06"]
        assert found["max"].tolist() == T[:2, 1, 1, 3].tolist()


@needs_data
def test_later_bands_of_grib_have_their_nodata():
    run("gdal_k2append", "s.k2r", DATA / "cubes" / "ndfd_maxt.grb")
    for path in *with_copy(DATA / "cubes" / "ndfd_maxt.grb"), "s.k2r":
        assert query("-b", 3, path)["max"]["value"] < 40


@needs_data
def test_a_grib_field_that_shares_the_bitmap_before_it():
    for path in with_copy(DATA / "cubes" / "gfs_f120_2p5deg.grib2"):
        east, north = (query("-var", name, "-dim", "level=1829", path) for name in ("UGRD", "VGRD"))
        assert north["count"] == east["count"] < 144 * 73 and north["max"]["value"] < 100


@needs_data
def test_a_fill_value_of_nan_does_not_become_0():
    source = f"NETCDF:{DATA}/cubes/eraint_uvz.nc:v"
    for path in with_copy(source, "-a_srs", "EPSG:4326"):
        assert query("-count", path) == {"count": 6 * 241 * 480}


def test_choosing():
    assert "-var among t, q, ground" in refused("gdal_k2query", cube())
    run("gdal_k2append", "-var", "t", "-var", "q", "-var", "ground", "s.k2r", "a.nc")
    xarray.open_dataset("a.nc").to_zarr("a.zarr")
    xarray.open_dataset("a.nc").to_netcdf("a.h5")
    for path in "a.nc", "s.k2r", "a.zarr", "a.h5":
        found = rows(path, "-long", "-var", "q", "-var", "ground", "-dim", "level=500,1e3",
                     "-time", "2001-01-10", "2001-01-10")
        assert [list(row.items())[1:] for row in found] == [
            [("time", "2001-01-10T12:00:00Z"), ("max", f"{cells[1, level, 1, 3]:g}"),
             ("variable", name), ("level", shown)]
            for name, cells, level, shown in (("q", Q, 0, "1000"), ("q", Q, 2, "500"),
                                              ("ground", T, 0, ""))]
        assert list(rows(path, "-var", "t", "-b", 1, "-b", 5, "-band_names")[0]) == [
            "max_t_level1000_20010101", "max_t_level850_20010110T1200"]
        for flags, words in [("-var tas", "-var takes"), ("-var t -dim lev=1", "-dim takes level"),
                             ("-var t -dim level=7", "1000, 850, 500"), ("-dim 500", "level=500"),
                             ("-var t -dim level=500 -b 1", "leaves none")]:
            assert words in refused("gdal_k2query", *flags.split(), path)
    best = query("-var", "t", "-dim", "level=850", "-top", 1, "a.nc")["top"][0]
    assert (best["value"], best["variable"], best["dimensions"]) == (39, "t", {"level": 850})


def test_text_along_a_dimension_and_band_descriptions():
    netcdf("a.nc", {**grid(), "model": ("model", ['a,"b"', "c"], {}),
                    "v": ("model lat lon", T[:2, 0], {})})
    for path in with_copy("a.nc"):
        assert column(rows(path, "-long"), "model") == ['a,"b"', "c"]
        assert column(rows(path, "-long", "-dim", "model=c"), "band") == ["2"]
    raster("a.tif", T[:3, 0], times=["red", "near infrared", "blue"], crs="EPSG:4326",
           transform=(0, 1, 0, 40, 0, 1))
    assert rows("a.tif", "-band_names", "-var", "near infrared", "-var", "red") == [
        dict(max_near_infrared=f"{T[1, 0, 1, 3]:g}", max_red=f"{T[0, 0, 1, 3]:g}")]
    assert column(rows("a.tif", "-over_time", "sum"), "max") == [T[:3, 0, 1, 3].sum()]


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
@pytest.mark.parametrize("reduction, period", [("sum", None), ("mean", "month"), ("min", "year"),
                                               ("max", "month-of-year"), ("count", "month")])
def test_reducing_is_as_in_xarray(calendar, reduction, period):
    at = xarray.open_dataset(cube(calendar=calendar))[["t", "q"]].isel(lat=1, lon=3).astype(float)
    steps = at > 30 if reduction == "count" else at
    grouped = (steps if not period else steps.groupby("time.month") if period == "month-of-year"
               else steps.resample(time={"month": "MS", "year": "YS"}[period]))
    expected = getattr(grouped, reduction.replace("count", "sum"))("time")
    found = rows("a.nc", "-long", "-var", "t", "-var", "q", "-over_time", reduction,
                 *(["-per", period] if period else []), *(["-gt", 30] * (reduction == "count")))
    assert column(found, "max") == pytest.approx([*expected.t.values.flat, *expected.q.values.flat])
    assert column(found, "level")[:4] == ["1000", "850", "500", "1000"]
    if period == "month-of-year":
        assert column(found, "month")[:36:3] == [str(month) for month in range(1, 13)]


def test_what_cannot_be_reduced():
    netcdf("l.nc", {**grid(), "level": ("level", LEVELS, {}), "v": ("level lat lon", T[0], {})})
    for words, cause in [("-over_time sum l.nc", "needs steps in time"),
                         ("-per day a.nc", "-over_time"),
                         ("-per day -over_time sum -b 1 l.nc", "needs bands with times"),
                         ("-var t -nearest 1 a.nc", "one variable and level"),
                         ("-var t -chart c.svg a.nc", "one variable and level"),
                         ("-over_time count -gt 1 -match all a.nc", "cannot be combined")]:
        assert cause in refused("gdal_k2join", *words.split(), "z.gpkg", cube() + ".csv")


def test_grib_elements_and_levels():
    fields = [(kind, level, hour) for hour in (0, 6) for kind in (0, 1) for level in (85000, 50000)]
    options = ["DISCIPLINE=0", "IDS=REF_TIME=2024-01-01T00:00:00Z"]
    for band, (kind, level, hour) in enumerate(fields, 1):
        options += [f"BAND_{band}_PDS_PDTN=0", f"BAND_{band}_PDS_TEMPLATE_ASSEMBLED_VALUES="
                    f"{2 * kind} 2 2 0 96 0 0 1 {hour} 100 0 {level} 255 0 0"]
    gdal.GetDriverByName("GRIB").CreateCopy("a.grb2", in_memory(
        np.arange(8.)[:, None, None] * np.ones((4, 5)), (0, 1, 0, 44, 0, -1), "EPSG:4326"),
        options=options)
    for path in with_copy("a.grb2"):
        found = rows(path, "-long", "-over_time", "sum")
        assert [(row["variable"], row["level"], round(float(row["max"]))) for row in found] == [
            ("POT", "850", 4), ("POT", "500", 6), ("UGRD", "850", 8), ("UGRD", "500", 10)]
        for level in 500, 50000, "50000-ISBL":
            assert column(rows(path, "-long", "-var", "ugrd", "-dim", f"level={level}"),
                          "band") == ["4", "8"]


@pytest.mark.parametrize("chunks", [(60, 20, 20), (1, 300, 600), (7, 150, 190)])
@pytest.mark.parametrize("reduction", [None, "sum"])
def test_each_chunk_is_read_once(chunks, reduction, monkeypatch):
    def bytes_read():
        return int(pathlib.Path("/proc/self/io").read_text().split()[1])

    cells = RANDOM.integers(0, 2 ** 30, (60, 300, 600), "i4")
    netcdf("a.nc", {**grid(np.arange(300) / 10 + 0.05, np.arange(600) / 10 + 0.05),
                    "time": ("time", np.arange(60), DAYS), "v": ("time lat lon", cells, {})},
           chunks=chunks)
    layer("w.gpkg", [box(0, 0, 60, 30)], "EPSG:4326")
    # What waits in scratch is then not read from a file.
    monkeypatch.setenv("CPL_TMPDIR", "/vsimem")
    monkeypatch.setenv("K2R_CACHEMAX", "16")
    k2r.join("a.nc", "z.gpkg", geometry=False)
    before = bytes_read()
    found = k2r.join("a.nc", "w.gpkg", stats="sum", select=[], geometry=False, over_time=reduction)
    assert bytes_read() - before < 1.4 * pathlib.Path("a.nc").stat().st_size
    assert found.values[0] == pytest.approx(np.ravel(cells.sum(None if reduction else (1, 2))))


@needs_data
@pytest.mark.parametrize("name, variable", [
    ("ccsm_trefht_110y", "TREFHT"), ("cmip_tos_24m", "tos"), ("eraint_uvz", "u"),
    ("oisst_20220913", "sst")])
def test_real_cubes_are_as_in_xarray(name, variable):
    path = DATA / "cubes" / f"{name}.nc"
    array = xarray.open_dataset(path)[variable]
    y, x = array.dims[-2:]
    expected = array.sel({x: -31.1 % (360 if array[x].max() > 180 else -360), y: -20.2},
                         method="nearest").values.ravel()
    layer("z.gpkg", ["POINT(-31.1 -20.2)"], "EPSG:4326")
    run("gdal_k2append", "-var", variable, "s.k2r", path)
    for given in path, "s.k2r":
        assert column(rows(given, "-long", "-var", variable), "max") == pytest.approx(
            expected, rel=1e-5)

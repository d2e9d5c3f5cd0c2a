"""Bands with times: selecting, reducing, nearest cells and charts."""
import json
import os
import xml.etree.ElementTree as xml

import numpy as np
import pyproj
import pytest
from osgeo import gdal, ogr

from helpers import (DATA, RAMP, box, in_memory, join, layer, needs_data, query, raster, refused,
                     run, save, terrain)

TIMES = ["2020-03-01T00:00", "2020-03-01T12:00:00Z", "2020-03-02T01:59+02:00", "2020-03-02"]
RAIN = np.array([np.clip(np.roll(terrain(300, 280), 40 * step, 1) - 480, 0, None)
                 for step in range(4)], "uint16")
RAIN[1, :50] = RAIN[:, :, 290:] = 65535
MILLIMETRES = np.ma.masked_equal(RAIN, 65535) * 0.1
ABOUT = dict(nodata=65535, scale=0.1, times=TIMES, unit="mm")


def times_in(path):
    bands = json.loads(run("gdalinfo", "-json", path).stdout)["bands"]
    return [band["metadata"].get("", {}).get("TIME") for band in bands]


@pytest.mark.parametrize("units, calendar, values, expected", [
    ("hours since 1900-01-01 00:00:00.0", "gregorian", [1044552, 1044553.5],
     ["2019-03-01T00:00:00Z", "2019-03-01T01:30:00Z"]),
    ("hours since 1-1-1 00:00:0.0", "standard", [17067072], ["1948-01-01T00:00:00Z"]),
    ("days since 2000-01-01", "noleap", [59, 365],
     ["2000-03-01T00:00:00Z", "2001-01-01T00:00:00Z"]),
    ("days since 2001-01-01", "360_day", [59, 60.5],
     ["2001-02-28T23:59:59.999Z", "2001-03-01T12:00:00Z"]),
    ("seconds since 2020-01-01T06:00:00+02:00", "", [-1], ["2020-01-01T03:59:59Z"]),
    ("months since 1960-01-01", "360_day", [13.5], ["1961-02-16T00:00:00Z"])])
def test_netcdf_times(units, calendar, values, expected):
    source = in_memory([RAMP] * len(values), crs="EPSG:4326")
    source.SetMetadata({
        "NETCDF_DIM_EXTRA": "{time}", "NETCDF_DIM_time_DEF": f"{{{len(values)},6}}",
        "NETCDF_DIM_time_VALUES": "{" + ",".join(map(str, values)) + "}", "time#units": units,
        **({"time#calendar": calendar} if calendar else {})})
    gdal.GetDriverByName("netCDF").CreateCopy("a.nc", source)
    run("gdal_translate", "a.nc", "a.k2r")
    assert times_in("a.k2r") == expected


def test_grib_times():
    source = in_memory([RAMP, RAMP * 2], crs="EPSG:4326")
    gdal.GetDriverByName("GRIB").CreateCopy("a.grb2", source, options=[
        f"BAND_{band}_IDS=REF_TIME=2021-05-0{band}T06:00:00Z" for band in (1, 2)])
    run("gdal_translate", "a.grb2", "a.k2r")
    assert times_in("a.k2r") == ["2021-05-01T06:00:00Z", "2021-05-02T06:00:00Z"]
    assert np.array_equal(gdal.Open("a.k2r").ReadAsArray(), gdal.Open("a.grb2").ReadAsArray())


@pytest.mark.parametrize("ending", ["k2r", "tif"])
def test_an_interval_selects_bands(ending):
    path, zones = raster(f"a.{ending}", RAIN, **ABOUT), layer("z.gpkg", [box(10, 200, 280, 260)])
    for interval, bands in [(["2020-03-01", "2020-03-01"], [1, 2, 3]),
                            (["2020-03-01T13:00+01:00", "2020-03-02T00:00"], [2, 3, 4])]:
        rows = join(path, zones, "-time", *interval, "-long", "-stats", "sum,mean")
        assert rows.column("band") == bands
        cells = [MILLIMETRES[band - 1, 20:80, 10:280] for band in bands]
        assert rows.column("sum") == pytest.approx([one.sum() for one in cells], rel=1e-12)
        assert rows.column("mean") == pytest.approx([one.mean() for one in cells], rel=1e-12)
    assert "2020-03-01T23:59:00Z" in run("gdal_k2join", "-long", path, zones, "/vsistdout/").stdout
    assert "2020-03-01T00:00:00Z to 2020-03-02T00:00:00Z" in refused(
        "gdal_k2query", "-time", "2021-01-01", "2021-01-02", path)
    assert "yesterday" in refused("gdal_k2query", "-time", "yesterday", "2021-01-02", path)
    assert "later than" in refused("gdal_k2query", "-time", "2021-01-03", "2021-01-02", path)


@pytest.mark.parametrize("reduction", ["sum", "mean", "min", "max"])
def test_over_time_equals_numpy(reduction):
    path, zones = raster("a.k2r", RAIN, **ABOUT), layer("z.gpkg", [box(0, 0, 300, 280)])
    cells = getattr(MILLIMETRES, reduction)(axis=0)
    row, = join(path, zones, "-over_time", reduction, "-stats", "count,sum,max,nodata")
    assert row == pytest.approx(dict(id=1, count=cells.count(), sum=cells.sum(), max=cells.max(),
                                     nodata=2800), rel=1e-12)
    assert query("-over_time", reduction, "-ge", 0.3, "-count", path) == {
        "count": (cells.round(9) >= 0.3).sum()}


def test_a_dry_region_costs_a_node_per_step():
    cells = np.zeros((50, 600, 600), "uint8")
    cells[:, 590:, 590:] = 9
    path, zones = raster("a.k2r", cells, "OVERVIEWS=NONE"), layer("z.gpkg", [box(9, 400, 200, 590)])
    counters = join(path, zones, "-long", "-stats", "sum").counters
    assert counters["nodes_visited"] <= 3 * 50 and counters["tiles_read"] == 0
    assert join(path, zones, "-over_time", "sum").counters["tiles_read"] == 0


@pytest.mark.parametrize("crs, transform", [("EPSG:4326", (170, 0.1, 0, 75, 0, -0.1)),
                                            ("EPSG:3857", (170, 0.08, 0.06, 75, 0.03, -0.1))])
def test_nearest_cells_equal_a_full_sort(crs, transform):
    points = [(-175.03, 60.01), (181.0, 74.0), (10.0, -20.0)]
    path = raster("a.k2r", RAIN, crs=crs, transform=transform, **ABOUT)
    zones = layer("z.gpkg", [f"POINT({x} {y})" for x, y in points] + [None, box(0, 0, 1, 1)], crs)
    totals = MILLIMETRES.sum(axis=0).filled(0)
    rows, columns = np.nonzero(totals.round(9) >= 3) + np.array(0.5)
    xs = transform[0] + columns * transform[1] + rows * transform[2]
    ys = transform[3] + columns * transform[4] + rows * transform[5]
    found = join(path, zones, "-nearest", 5, "-ge", 3)
    assert len(found) == 15 and "1 feature(s) get no rows" in found.warnings
    for number, (x, y) in enumerate(points):
        distances = np.hypot(xs - x, ys - y) if crs == "EPSG:3857" else pyproj.Geod(
            ellps="WGS84").inv(np.full_like(xs, x), np.full_like(xs, y), xs, ys)[2]
        for rank, at in enumerate(np.argsort(distances, kind="stable")[:5]):
            assert found[5 * number + rank] == pytest.approx(dict(
                id=number + 1, rank=rank + 1, x=xs[at], y=ys[at], distance=distances[at],
                value=totals[int(rows[at]), int(columns[at])]), rel=1e-9)


def test_nearest_ties_go_by_row_order_and_rows_may_be_fewer():
    path, zones = raster("a.k2r", RAMP), layer("z.gpkg", ["POINT(2 2)"])
    assert join(path, zones, "-nearest", 5).column("value") == [6, 7, 10, 11, 2]
    assert join(path, zones, "-nearest", 5, "-ge", 15).column("value") == [15, 16]


@pytest.mark.parametrize("shape", [["-long"], []])
def test_chart(shape):
    zones = layer("z.gpkg", [box(20 * i, 235, 20 * i + 20, 280) for i in range(14)])
    source = ogr.Open(zones, 1)
    source.ExecuteSQL("ALTER TABLE zones ADD COLUMN name TEXT")
    source.ExecuteSQL("UPDATE zones SET name = '<b a=\"&\">' || char(1) || id")
    source = None
    rows = join(raster("a.k2r", RAIN, **ABOUT), zones, *shape, "-chart", "c.svg")
    assert "first 12 of 14" in rows.warnings
    picture = xml.parse("c.svg").getroot()
    texts = [node.text for node in picture.iter("{http://www.w3.org/2000/svg}text")]
    assert {'<b a="&"> 12', "mean (mm)", "2020-03-01", "12:00", "time (UTC)"} <= set(texts)
    assert len(picture.findall("*[@class='series']")) == 12
    assert len(picture.findall("{http://www.w3.org/2000/svg}circle")) == 12


def test_a_year_of_five_minute_steps():
    steps = 105_120
    gdal.SetConfigOption("GDAL_MAX_BAND_COUNT", str(steps))
    try:
        source = gdal.GetDriverByName("MEM").Create("", 2, 1, steps)
        source.SetGeoTransform((0, 1, 0, 1, 0, -1))
        source.WriteRaster(0, 0, 2, 1, bytes([1, 2]) * steps)
        start = np.datetime64("2021-01-01T00:00")
        for step in range(steps):
            source.GetRasterBand(step + 1).SetDescription(str(start + 5 * step))
        save(source, "year.k2r")
    finally:
        gdal.SetConfigOption("GDAL_MAX_BAND_COUNT", None)
    run("gdal_k2append", "year.k2r", raster("b.tif", np.array([[5, 5]], "uint8"), crs=None),
        "-time", "2022-01-01")
    zones = layer("z.gpkg", ["POINT(1.5 0.5)"])
    assert join("year.k2r", zones, "-over_time", "sum", "-stats", "max")[0]["max"] == 2 * steps + 5
    assert len(join("year.k2r", zones, "-long", "-time", "2021-12-31", "2022-01-01")) == 289
    with pytest.raises(RuntimeError, match="GDAL_MAX_BAND_COUNT"):
        gdal.Open("year.k2r")
    done = run("gdallocationinfo", "--config", "GDAL_MAX_BAND_COUNT", 200000, "-valonly",
               "-b", steps + 1, "year.k2r", 0, 0)
    assert done.stdout == "5\n"


@needs_data
@pytest.mark.parametrize("name", ["knmi_radar_92x5min.tif", "era5_t2m_uk_744h.tif"])
def test_real_series_equal_numpy(name):
    source = gdal.Open(str(DATA / "raster" / name))
    path, band = save(source, "a.k2r", "OVERVIEWS=NONE"), source.GetRasterBand(1)
    assert os.path.getsize(path) < os.path.getsize(DATA / "raster" / name)
    left, across, _, top, _, down = source.GetGeoTransform()
    x, y = source.RasterXSize // 2, source.RasterYSize // 2
    zones = layer("z.gpkg", [box(left + x * across, top + y * down, left + (x + 9) * across,
                                 top + (y + 7) * down)], source.GetProjection())
    cells = source.ReadAsArray(x, y, 9, 7).astype(float) * (band.GetScale() or 1)
    assert join(path, zones, "-long", "-stats", "mean").column("mean") == pytest.approx(
        cells.mean(axis=(1, 2)).tolist(), rel=1e-12)
    assert join(path, zones, "-over_time", "sum", "-stats", "max")[0]["max"] == pytest.approx(
        cells.sum(axis=0).max(), rel=1e-12)

"""GDAL's own programs, and rasterio, treat the format as native."""
import json
import os
import zipfile

import numpy as np
import pytest
import rasterio
from osgeo import gdal

from helpers import (DATA, box, cells_of, in_memory, layer, needs_data, peak_megabytes, raster,
                     run, save, terrain)
from range_server import serving, take_requests

CELLS = terrain(700, 530)


@pytest.fixture
def pair():
    return [raster(f"dem.{ending}", CELLS, nodata=300) for ending in ("k2r", "tif")]


@pytest.mark.parametrize("words", [
    ["gdal_translate", "-ot", "Float32", "-srcwin", 5, 7, 600, 300, "{source}", "{out}"],
    ["gdalwarp", "-t_srs", "EPSG:4326", "-r", "bilinear", "-ovr", "NONE", "{source}", "{out}"],
    ["gdalwarp", "-dstalpha", "-te", -50, -50, 300, 300, "{source}", "{out}"],
    ["gdal_rasterize", "-burn", 3, "-a_nodata", 9, "-tr", 1, 1, "zones.gpkg", "{out}"],
    ["gdal_calc.py", "-A", "{source}", "--calc", "A*2", "--outfile", "{out}"],
    ["gdaldem", "slope", "{source}", "{out}"],
], ids=lambda words: words[0])
def test_programs_give_what_they_give_for_geotiff(pair, words):
    layer("zones.gpkg", [box(0, 0, 300, 40), box(500, 500, 520, 600)])
    for source in pair:
        done = run(*[str(word).format(source=source, out="out" + source) for word in words])
        assert done.stderr == ""
    assert gdal.Open("outdem.k2r").GetDriver().ShortName == "K2R"
    assert np.array_equal(cells_of("outdem.k2r"), cells_of("outdem.tif"))
    assert not [name for name in os.listdir() if "tmp" in name or name.endswith(".aux.xml")]


def test_vrt_location_and_management(pair):
    run("gdalbuildvrt", "all.vrt", "dem.k2r")
    assert np.array_equal(cells_of("all.vrt"), CELLS)
    assert int(run("gdallocationinfo", "-valonly", "dem.k2r", 650, 3).stdout) == CELLS[3, 650]
    run("gdalmanage", "copy", "dem.k2r", "b.k2r")
    run("gdalmanage", "rename", "b.k2r", "c.k2r")
    assert "K2R" in run("gdalmanage", "identify", "c.k2r").stdout
    run("gdalmanage", "delete", "c.k2r")
    assert sorted(os.listdir()) == ["all.vrt", "dem.k2r", "dem.tif"]


@pytest.mark.parametrize("inside", ["AUTO", "NONE"])
def test_gdaladdo_makes_external_overviews(inside):
    for path in raster("a.k2r", CELLS, f"OVERVIEWS={inside}"), raster("a.tif", CELLS):
        run("gdaladdo", "-ro", "-r", "nearest", path, 2, 3)
    dataset = gdal.Open("a.k2r")
    assert dataset.GetRasterBand(1).GetOverviewCount() == 2
    assert np.array_equal(dataset.GetRasterBand(1).GetOverview(0).ReadAsArray(),
                          cells_of("a.tif.ovr"))


def test_windows_in_any_type_and_layout():
    source = in_memory([CELLS, -CELLS, CELLS // 3])
    ours = gdal.Open(save(source, "a.k2r", "OVERVIEWS=NONE"))
    random = np.random.default_rng(1)
    for _ in range(60):
        x, y = int(random.integers(700)), int(random.integers(530))
        window = (x, y, int(random.integers(700 - x)) + 1, int(random.integers(530 - y)) + 1)
        how = [{}, dict(buf_type=gdal.GDT_Float64), dict(buf_xsize=31, buf_ysize=17),
               dict(band_list=[3, 1], buf_pixel_space=4, buf_band_space=2,
                    buf_line_space=4 * window[2])][random.integers(4)]
        assert ours.ReadRaster(*window, **how) == source.ReadRaster(*window, **how)


def test_rasterio_reads_and_writes():
    profile = dict(driver="K2R", width=700, height=530, count=1, dtype="int16", nodata=300,
                   crs="EPSG:2180", transform=rasterio.Affine(2, 0, 10, 0, -2, 90))
    with rasterio.open("a.k2r", "w", **profile) as out:
        out.write(CELLS[:100], 1, window=((0, 100), (0, 700)))
        out.update_tags(by="test")
        out.build_overviews([2, 4], rasterio.enums.Resampling.average)
    with rasterio.open("a.k2r") as source:
        assert (source.crs.to_epsg(), source.transform) == (2180, profile["transform"])
        assert (source.tags()["by"], source.overviews(1)) == ("test", [2, 4])
        cells = source.read(1, masked=True)
        assert np.array_equal(cells.data[:100], CELLS[:100]) and cells.mask[100:].all()
        with rasterio.open("b.k2r", "w", **source.profile) as out:
            out.write(cells.data, 1)
            out.write_mask(CELLS > 400)
    with rasterio.open("b.k2r") as source:
        assert np.array_equal(source.dataset_mask() > 0, CELLS > 400)


def test_statistics_and_histograms_are_exact_and_leave_no_sidecar(pair):
    valid = CELLS[CELLS != 300].astype(float)
    ours, theirs = (gdal.Open(path) for path in pair)
    assert ours.GetRasterBand(1).GetStatistics(True, True) == pytest.approx(
        [valid.min(), valid.max(), valid.mean(), valid.std()], rel=1e-12)
    for outside in (False, True):
        histograms = [one.GetRasterBand(1).GetHistogram(200, 450.5, 37, outside, False)
                      for one in (ours, theirs)]
        assert histograms[0] == histograms[1]
    assert "STATISTICS_VALID_PERCENT" in run("gdalinfo", "-stats", "-hist", "dem.k2r").stdout
    assert not os.path.exists("dem.k2r.aux.xml")


@pytest.mark.parametrize("cells", [CELLS, CELLS / 7, np.where(CELLS % 2, 300, 9)],
                         ids=["integers", "floats", "one value"])
def test_statistics_read_no_cell(cells):
    raster("dem.k2r", cells, nodata=300)
    good = json.loads(run("gdalinfo", "-json", "-stats", "dem.k2r").stdout)["bands"]
    with open("dem.k2r", "r+b") as file:
        file.seek(4000)
        file.write(bytes(os.path.getsize("dem.k2r") - 4000))
    assert json.loads(run("gdalinfo", "-json", "-stats", "dem.k2r").stdout)["bands"] == good


def test_coverage_status_calls_only_nodata_empty():
    cells = np.full((600, 600), -1, "float32")
    cells[:100, :50] = 5
    cells[520:, 520:] = np.nan
    dataset = gdal.Open(raster("a.k2r", cells, nodata=-1))
    status = dataset.GetRasterBand(1).GetDataCoverageStatus
    data, empty = gdal.GDAL_DATA_COVERAGE_STATUS_DATA, gdal.GDAL_DATA_COVERAGE_STATUS_EMPTY
    assert status(0, 0, 100, 100) == [data | empty, 50]
    assert status(60, 0, 400, 500) == [empty, 0]
    assert status(530, 530, 9, 9) == [data, 100]


def test_virtual_file_systems():
    assert np.array_equal(cells_of(raster("/vsimem/a.k2r", CELLS)), CELLS)
    gdal.Unlink("/vsimem/a.k2r")
    raster("/vsizip/written.zip/a.k2r", CELLS)
    with zipfile.ZipFile("written.zip") as archive:
        assert archive.read("a.k2r") == open(raster("a.k2r", CELLS), "rb").read()
    assert np.array_equal(cells_of("/vsizip/written.zip/a.k2r"), CELLS)


@pytest.mark.parametrize("bands, side, tile", [(1, 2000, 256), (1, 1500, 32), (150, 300, 256)])
def test_one_cell_over_http_takes_at_most_four_requests(bands, side, tile):
    cells = terrain(side, side)
    raster("a.k2r", [cells] * bands, f"BLOCKSIZE={tile}")
    with serving() as url:
        remote = gdal.Open(url + "a.k2r")
        assert remote.GetRasterBand(bands).ReadAsArray(side - 9, 290, 1, 1) == cells[290, side - 9]
        assert len(take_requests()) <= 4


def test_neighbouring_tiles_are_fetched_together():
    cells = terrain(2048, 2048)
    raster("a.k2r", cells)
    with serving() as url:
        assert np.array_equal(cells_of(url + "a.k2r"), cells)
        assert len(take_requests()) <= 5


def test_options_are_documented_and_checked():
    listed = run("gdalinfo", "--format", "K2R").stdout
    for name in "OPTIMIZE STRUCTURE BLOCKSIZE K OVERVIEWS RESAMPLING NUM_THREADS".split():
        assert f'name="{name}"' in listed
        with pytest.raises(RuntimeError, match=name):
            raster("a.k2r", CELLS, f"{name}=-3")
    with pytest.raises(RuntimeError, match="K2RASTER"):
        raster("a.k2r", np.arange(9000.0).reshape(90, 100), "STRUCTURE=K2ACC")
    assert os.listdir() == []


@needs_data
def test_worldcover_converts_in_bounded_memory():
    source = DATA / "raster" / "worldcover2021_N00E006.tif"
    assert peak_megabytes("gdal_translate", "--config", "GDAL_CACHEMAX", 64, source, "a.k2r") < 364

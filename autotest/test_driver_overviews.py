"""Overviews equal GDAL's, cost little, and invent no class."""
import os
import subprocess

import numpy as np
import pytest
from osgeo import gdal

from helpers import in_memory, raster, run, save, terrain

CELLS = terrain(700, 530)
RANDOM = np.random.default_rng(0)


def levels_of(path, mask=False):
    dataset = gdal.Open(path)
    levels = [band.GetOverview(level) for band in map(dataset.GetRasterBand,
                                                      range(1, dataset.RasterCount + 1))
              for level in range(band.GetOverviewCount())]
    return [(level.GetMaskBand() if mask else level).ReadAsArray().tolist() for level in levels]


@pytest.mark.parametrize("paletted", [False, True])
def test_overviews_are_those_of_the_cog_driver(paletted):
    source = in_memory(terrain(1101, 531).astype("uint8"), nodata=44)
    if paletted:
        palette = gdal.ColorTable()
        palette.CreateColorRamp(0, (0, 0, 0), 255, (255, 0, 9))
        source.GetRasterBand(1).SetColorTable(palette)
    cog = gdal.GetDriverByName("COG").CreateCopy("cog.tif", source, options=[
        "BLOCKSIZE=256", "RESAMPLING=" + ("NEAREST" if paletted else "AVERAGE")])
    ours = gdal.Open(save(source, "a.k2r"))
    expected, found = cog.GetRasterBand(1), ours.GetRasterBand(1)
    assert found.GetOverviewCount() == expected.GetOverviewCount() == 3
    for level in range(3):
        assert np.array_equal(found.GetOverview(level).ReadAsArray(),
                              expected.GetOverview(level).ReadAsArray())
    assert np.array_equal(ours.ReadAsArray(buf_xsize=200, buf_ysize=90),
                          cog.ReadAsArray(buf_xsize=200, buf_ysize=90))


def test_the_sources_own_overviews_are_kept():
    run("gdaladdo", "-r", "gauss", raster("a.tif", CELLS), 3)
    run("gdal_translate", "a.tif", "a.k2r")
    levels = [gdal.OpenEx(path, open_options=["OVERVIEW_LEVEL=0"]) for path in ("a.tif", "a.k2r")]
    assert np.array_equal(levels[0].ReadAsArray(), levels[1].ReadAsArray())


@pytest.mark.parametrize("kind", ["int16", "uint16", "float64", "masked", "alpha", "complex64"])
def test_stored_and_computed_levels_are_equal(kind):
    cells = terrain(1100, 531)
    source = in_memory([cells.astype(kind if kind[-1].isdigit() else "uint8")] * 2)
    if kind == "masked":
        source.CreateMaskBand(gdal.GMF_PER_DATASET)
        source.GetRasterBand(1).GetMaskBand().WriteArray(np.where(cells > 400, 0, 255))
    if kind == "alpha":
        source.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
        source.GetRasterBand(2).WriteArray(np.where(cells > 400, 0, 255))
    save(source, "auto.k2r"), save(source, "all.k2r", "OVERVIEWS=ALL")
    for mask in False, True:
        assert levels_of("auto.k2r", mask) == levels_of("all.k2r", mask)
    assert len(levels_of("auto.k2r")) == 6
    plain = os.path.getsize(save(source, "none.k2r", "OVERVIEWS=NONE"))
    assert os.path.getsize("auto.k2r") < 1.04 * plain < 1.1 * plain < os.path.getsize("all.k2r")
    dataset = gdal.Open("auto.k2r")
    level = dataset.GetRasterBand(1).GetOverview(0)
    valid = level.ReadAsArray().real[level.GetMaskBand().ReadAsArray() > 0]
    assert level.ComputeStatistics(False)[2] == pytest.approx(valid.mean(dtype=float))


@pytest.mark.parametrize("words", [[], ["-a_srs", "EPSG:2180"]])
@pytest.mark.parametrize("method", ["AVERAGE", "NEAREST"])
def test_a_copy_does_not_come_to_store_computed_levels(words, method):
    run("gdal_translate", *words, raster("a.k2r", CELLS, f"RESAMPLING={method}"), "b.k2r")
    assert os.path.getsize("b.k2r") < 1.01 * os.path.getsize("a.k2r")
    assert levels_of("a.k2r") == levels_of("b.k2r")


@pytest.mark.parametrize("stored", ["AUTO", "ALL"])
def test_appended_steps_store_what_the_series_does(stored):
    step = raster("step.tif", CELLS)
    run("gdal_k2append", "-co", f"OVERVIEWS={stored}", "-co", "OPTIMIZE=SIZE", "-co",
        "RESAMPLING=NEAREST", "a.k2r", step)
    one = os.path.getsize("a.k2r")
    run("gdal_k2append", "a.k2r", step)
    assert os.path.getsize("a.k2r") == pytest.approx(2 * one, rel=0.02)
    assert levels_of("a.k2r") == 2 * levels_of(raster("b.k2r", CELLS, "RESAMPLING=NEAREST"))


def valid_levels_of(path):
    return [np.where(mask, cells, -1).tolist()
            for cells, mask in zip(levels_of(path), levels_of(path, True))]


@pytest.mark.parametrize("method", ["average", "cubic"])
@pytest.mark.parametrize("kind", ["uint8", "uint16"])
def test_gdaladdo_makes_alpha_before_the_levels_that_it_masks(kind, method):
    cells = terrain(256, 128)
    source = in_memory(np.array([cells // 3, (cells < 400) * np.iinfo(kind).max], kind))
    source.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
    for path in save(source, "a.k2r"), save(source, "a.tif", "ALPHA=YES"):
        run("gdaladdo", "-r", method, path, 2, 4, 8)
    for level in range(3):
        ours, theirs = (np.ma.masked_equal(valid_levels_of(path)[level], -1)
                        for path in ("a.k2r", "a.tif"))
        assert ours.mean() == pytest.approx(theirs.mean(), rel=0.03)


@pytest.mark.parametrize("method", ["CUBIC", "LANCZOS"])
def test_a_mask_hides_the_cells_that_a_kernel_gives_up_on(method):
    source, speckles = in_memory(CELLS + 1000), 255 * (RANDOM.random(CELLS.shape) < 0.8)
    source.CreateMaskBand(gdal.GMF_PER_DATASET)
    source.GetRasterBand(1).GetMaskBand().WriteArray(speckles)
    save(source, "made.k2r", f"RESAMPLING={method}")
    run("gdaladdo", "-r", method, save(source, "added.k2r"), 2, 4)
    source.GetRasterBand(1).GetMaskBand().Fill(255)
    edited = gdal.Open(save(source, "edited.k2r", f"RESAMPLING={method}"), gdal.GA_Update)
    edited.GetRasterBand(1).GetMaskBand().WriteArray(speckles)
    del edited
    for path in "made.k2r", "added.k2r", "edited.k2r":
        valid = np.ma.masked_equal(valid_levels_of(path)[0], -1)
        assert valid.count() > 1000 and 1000 < valid.min() and valid.max() < 1700, path


def test_averages_are_not_offered_once_a_sidecar_sets_nodata():
    cells = np.where(CELLS > 400, -9999, CELLS).astype("int16")
    run("gdal_edit.py", "-ro", "-a_nodata", -9999, raster("a.k2r", cells, "RESAMPLING=AVERAGE"))
    reduced = gdal.Open("a.k2r").ReadAsArray(buf_xsize=99, buf_ysize=70)
    assert reduced[reduced != -9999].min() > 0


def test_an_overview_file_that_lacks_appended_bands():
    run("gdal_k2append", "a.k2r", raster("step.tif", CELLS))
    run("gdaladdo", "-ro", "a.k2r", 2)
    assert ".ovr file lacks" in run("gdal_k2append", "a.k2r", "step.tif").stderr
    for flags in [], ["-ro"]:
        done = subprocess.run(["gdaladdo", *flags, "a.k2r", "2", "4"], capture_output=True)
        assert done.returncode > 0 and b"remove that first" in done.stderr


def test_appended_steps_keep_the_masks_of_their_alpha():
    alpha = 255 * (CELLS < 400).astype("uint8")
    step = gdal.GetDriverByName("K2R").Create("step.k2r", 700, 530, 2, options=["ALPHA=YES"])
    step.WriteArray(np.array([CELLS // 3, alpha], "uint8"))
    del step
    for _ in range(3):
        run("gdal_k2append", "a.k2r", "step.k2r")
    series = gdal.Open("a.k2r")
    for band in map(series.GetRasterBand, (1, 3, 5)):
        assert np.array_equal(band.GetMaskBand().ReadAsArray(), alpha)
        level = band.GetOverview(1)
        assert level.ReadAsArray()[level.GetMaskBand().ReadAsArray() > 0].min() > 30


def marked(how):
    source = in_memory((RANDOM.integers(500, size=(600, 600)) * 10).astype("int16"))
    band = source.GetRasterBand(1)
    if how == "table":
        table = gdal.RasterAttributeTable()
        table.CreateColumn("name", gdal.GFT_String, gdal.GFU_Name)
        table.SetValueAsString(0, 0, "water")
        band.SetDefaultRAT(table)
    elif how == "categories":
        band.SetCategoryNames(["water"])
    elif how:
        band.SetMetadataItem(*how.split("="))
    return source


def blocks(values, side, colour=gdal.GCI_Undefined):
    cells = RANDOM.integers(values, size=(600 // side,) * 2).repeat(side, 0).repeat(side, 1)
    source = in_memory((cells * 10).astype("int16"))
    source.GetRasterBand(1).SetColorInterpretation(colour)
    return source


@pytest.mark.parametrize("source, has_classes", [
    *((marked(how), True) for how in ("table", "categories", "LAYER_TYPE=thematic",
                                      "RepresentationType=THEMATIC", "flag_values=1,2")),
    (blocks(3, 1), True), (blocks(200, 3), True), (blocks(3000, 15), True),
    (gdal.Translate("", blocks(9, 1), format="MEM", outputType=gdal.GDT_Float32), True),
    (marked(""), False), (blocks(200, 1), False),
    (blocks(3, 3, gdal.GCI_RedBand), False)])
def test_classes_take_values_that_occur(source, has_classes):
    for level in levels_of(save(source, "a.k2r")):
        assert (np.array(level) % 10 == 0).all() == has_classes
    assert np.any(np.array(levels_of(save(source, "a.k2r", "RESAMPLING=AVERAGE"))[0]) % 10)

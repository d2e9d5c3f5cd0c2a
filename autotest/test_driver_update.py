"""A file that is updated in place comes to hold what a GeoTIFF would."""
import os
import pathlib
import resource
import shutil
import signal
import subprocess
import sys
import threading
import zipfile

import numpy as np
import pytest
import rasterio
from osgeo import gdal

import k2r
from golden import FOLDER
from helpers import (box, cells_of, crs_of, everything_about, in_memory, layer, query, raster,
                     run, save, terrain)

CELLS = terrain(700, 530)


def update(path):
    return gdal.Open(path, gdal.GA_Update)


def bands_of(dataset):
    return [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]


def levels_of(dataset):
    return [(level.ReadAsArray().tolist(), level.GetMaskBand().ReadAsArray().tolist())
            for band in bands_of(dataset)
            for level in sorted(map(band.GetOverview, range(band.GetOverviewCount())),
                                key=lambda level: -level.XSize)]


def dead_share(path):
    return float((gdal.Open(path).GetMetadataItem("DEAD_SPACE", "IMAGE_STRUCTURE") or "0%")[:-1])


def random_edit(random, width, height, count):
    """Returns a function that makes the edit in a dataset."""
    number, value = int(random.integers(count)) + 1, int(random.integers(1, 9))
    x, y = int(random.integers(width)), int(random.integers(height))
    cells = random.integers(0, random.choice([1, 9, 200]), (random.integers(height - y) + 1,
                                                            random.integers(width - x) + 1))

    def write_mask(dataset):
        if dataset.GetRasterBand(1).GetMaskFlags() != gdal.GMF_PER_DATASET:
            dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
            dataset.GetRasterBand(1).GetMaskBand().Fill(255)
        dataset.GetRasterBand(1).GetMaskBand().WriteArray(255 * (cells > 3), x, y)

    def on_band(method, *arguments):
        return lambda dataset: getattr(dataset.GetRasterBand(number), method)(*arguments)

    # A GeoTIFF has one nodata value for all bands.
    edits = 4 * [on_band("WriteArray", cells, x, y)] + [
        write_mask, on_band("Fill", value), on_band("SetScale", value), on_band("SetOffset", value),
        on_band("SetUnitType", f"m{value}"), on_band("SetDescription", f"band {value}"),
        on_band("SetMetadataItem", "A", str(value)),
        lambda dataset: [band.SetNoDataValue(value - 1) for band in bands_of(dataset)],
        lambda dataset: [band.DeleteNoDataValue() for band in bands_of(dataset)],
        lambda dataset: dataset.SetMetadataItem("B", str(value), "other"),
        lambda dataset: dataset.SetGeoTransform((value, 2, 0, 9, 0, -2)),
        lambda dataset: dataset.SetSpatialRef(crs_of(f"EPSG:3261{value}"))]
    return edits[random.integers(len(edits))]


def seen_in(dataset):
    return [dataset.GetGeoTransform(), dataset.GetSpatialRef().GetName(),
            dataset.GetMetadata("other"),
            *((band.ReadRaster(), band.GetMaskBand().ReadRaster(), band.GetMaskFlags(),
               band.GetNoDataValue(), band.GetScale() or 1, band.GetOffset() or 0,
               band.GetUnitType(), band.GetDescription(), band.GetMetadataItem("A"))
              for band in bands_of(dataset))]


def check_figures(band):
    cells = band.ReadAsArray()
    valid = cells[(band.GetMaskBand().ReadAsArray() > 0) & (cells != band.GetNoDataValue())]
    if valid.size:
        assert band.GetStatistics(False, True) == pytest.approx(
            [valid.min(), valid.max(), valid.mean(dtype=float), valid.std(dtype=float)], abs=1e-9)
    assert band.GetHistogram(-0.5, 999.5, 1000) == np.bincount(valid.astype(int),
                                                               minlength=1000).tolist()


@pytest.mark.parametrize("seed, kind, options", [
    (0, "int16", []), (1, "uint8", ["OVERVIEWS=ALL"]), (2, "float32", ["OPTIMIZE=SIZE"]),
    (3, "uint16", ["STRUCTURE=K2ACC"]), (4, "float64", ["OVERVIEWS=ALL"]), (5, "int32", [])])
def test_random_edits_match_geotiff(seed, kind, options):
    random, count = np.random.default_rng(seed), 1 + seed % 2
    options = [*options, "BLOCKSIZE=16", "RESAMPLING=AVERAGE"]
    source = in_memory([terrain(275, 70).astype(kind)] * count)
    paths = save(source, "a.k2r", *options), save(source, "a.tif", "TILED=YES")
    gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES")
    try:
        for _ in range(8):
            ours, theirs = map(update, paths)
            for _ in range(random.integers(1, 5)):
                edit = random_edit(random, 275, 70, count)
                edit(ours), edit(theirs)
                assert ours.ReadRaster() == theirs.ReadRaster()
                if random.random() < 0.3:
                    check_figures(ours.GetRasterBand(count))
            pending = levels_of(ours) if random.random() < 0.5 else None
            ours = theirs = None
            ours, theirs = map(gdal.Open, paths)
            assert seen_in(ours) == seen_in(theirs)
            check_figures(ours.GetRasterBand(1))
            fresh = gdal.Open(save(theirs, "b.k2r", *options))
            assert levels_of(ours) == levels_of(fresh) == (pending or levels_of(ours))
            ours = theirs = fresh = None
    finally:
        gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", None)
    assert not [name for name in os.listdir() if name.startswith("a.k2r.")]


@pytest.mark.parametrize("words", [
    ["gdal_edit.py", "-a_srs", "EPSG:2180", "-a_ullr", 0, 9, 9, 0, "-mo", "A=b", "-scale", 2,
     "-units", "m", "-a_nodata", 310, "{}"],
    ["gdal_edit.py", "-unsetnodata", "-unsetgt", "-a_srs", "", "{}"],
    ["gdal_rasterize", "-burn", 3, "zones.gpkg", "{}"],
    ["gdalwarp", "other.tif", "{}"],
], ids=lambda words: words[0])
def test_programs_do_what_they_do_to_a_geotiff(words):
    layer("zones.gpkg", [box(0, 0, 300, 40), box(500, 500, 520, 600)])
    raster("other.tif", CELLS[:99, :300] + 1)
    for path in raster("a.k2r", CELLS, nodata=300), raster("a.tif", CELLS, nodata=300):
        assert run(*[str(word).format(path) for word in words]).stderr == ""
    ours, theirs = (everything_about(gdal.Open(path)) for path in ("a.k2r", "a.tif"))
    for name in "cells", "nodata", "unit", "mask":
        assert ours["bands"][0][name] == theirs["bands"][0][name]
    assert gdal.Open("a.k2r").GetGeoTransform(True) == gdal.Open("a.tif").GetGeoTransform(True)
    assert gdal.Open("a.k2r").GetProjection() == gdal.Open("a.tif").GetProjection()
    assert query("-count", "a.k2r") == query("-count", "a.tif")
    assert not [name for name in os.listdir() if name.startswith("a.k2r.")]


def test_only_what_changes_is_written():
    path = raster("a.k2r", terrain(4500, 2100))
    size = os.path.getsize(path)
    update(path).ReadAsArray()
    assert os.path.getsize(path) == size and dead_share(path) == 0
    run("gdal_edit.py", "-a_srs", "EPSG:2180", "-a_nodata", -9999, "-scale", 2, path)
    assert os.path.getsize(path) < size + 5000
    run("gdal_rasterize", "-burn", 3, layer("z.gpkg", [box(9, 9, 99, 99)], crs="EPSG:2180"), path)
    assert size + 20000 < os.path.getsize(path) < 1.04 * size
    grown = 100 * (1 - size / os.path.getsize(path))
    assert dead_share(path) == pytest.approx(grown, abs=0.3)
    run("gdal_translate", path, "b.k2r")
    assert dead_share("b.k2r") == 0 and os.path.getsize("b.k2r") < 1.001 * size


@pytest.mark.parametrize("kind", ["int16", "float64"])
def test_large_windows_see_and_replace_pending_writes(kind):
    cells = terrain(2200, 2100)
    dataset = update(raster("a.k2r", cells))
    band = dataset.GetRasterBand(1)
    band.WriteArray(np.full((9, 300), 7), 200, 250)
    seen = band.ReadAsArray(3, 5, buf_obj=np.zeros((2095, 2197), kind), win_xsize=2197,
                            win_ysize=2095)
    assert (seen != cells[5:, 3:]).sum() == (seen == 7).sum() == 9 * 300
    cells[2000, 2000] = 9
    band.WriteArray(cells[1:, 2:].astype(kind), 2, 1)
    band = dataset = None
    assert np.array_equal(cells_of("a.k2r"), cells) and dead_share("a.k2r") < 6


@pytest.mark.parametrize("method", ["nearest", "average", "cubic", "mode"])
@pytest.mark.parametrize("inside", ["AUTO", "NONE"])
def test_gdaladdo_builds_and_clears_levels_and_edits_reach_them(method, inside):
    ours, theirs = raster("a.k2r", CELLS, f"OVERVIEWS={inside}"), raster("a.tif", CELLS)
    for factors in [2, 8], [2, 3, 8]:
        for path in ours, theirs:
            run("gdaladdo", "-r", method, path, *factors)
        assert levels_of(gdal.Open(ours)) == levels_of(gdal.Open(theirs))
    for dataset in map(update, (ours, theirs)):
        dataset.WriteArray(CELLS[:90, :40] + 99, 250, 230)
    dataset = None
    run("gdaladdo", "-clean", theirs)
    run("gdaladdo", "-r", method, theirs, 2, 3, 8)
    for edited, rebuilt in zip(levels_of(gdal.Open(ours)), levels_of(gdal.Open(theirs))):
        assert np.abs(np.subtract(edited, rebuilt)).max() <= (method in ("average", "cubic"))
    run("gdaladdo", "-clean", ours)
    assert levels_of(gdal.Open(ours)) == [] and sorted(os.listdir()) == ["a.k2r", "a.tif"]


def test_gdaladdo_gives_masks_their_levels():
    source = in_memory([CELLS, CELLS])
    source.CreateMaskBand(gdal.GMF_PER_DATASET)
    source.GetRasterBand(1).GetMaskBand().WriteArray(np.where(CELLS > 400, 0, 255))
    run("gdaladdo", save(source, "a.k2r", "OVERVIEWS=NONE"), 2)
    dataset = gdal.Open("a.k2r")
    level = dataset.GetRasterBand(2).GetOverview(0)
    assert np.array_equal(level.GetMaskBand().ReadAsArray() == 0, CELLS[::2, ::2] > 400)
    assert level.GetStatistics(False, True)[1] == 400


@pytest.mark.parametrize("kind", ["alpha", "NODATA_VALUES"])
def test_a_derived_mask_follows_the_other_band(kind):
    dataset = update(raster("a.k2r", np.zeros((2, 300, 300), "uint8")))
    if kind == "alpha":
        dataset.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
    else:
        dataset.SetMetadataItem("NODATA_VALUES", "0 0")
    dataset.FlushCache()
    assert query("-b", 1, "-count", "a.k2r") == {"count": 0}
    dataset.GetRasterBand(2).WriteArray(np.full((5, 7), 255), 290, 290)
    dataset = None
    assert query("-b", 1, "-count", "a.k2r") == {"count": 35}


def test_a_colour_table_keeps_overviews_from_inventing_classes():
    dataset = update(raster("a.k2r", (CELLS * 10).astype("uint16"), "BLOCKSIZE=32"))
    palette = gdal.ColorTable()
    palette.SetColorEntry(10, (1, 2, 3, 255))
    dataset.GetRasterBand(1).SetColorTable(palette)
    dataset = None
    assert not any(np.any(np.array(cells) % 10) for cells, _ in levels_of(gdal.Open("a.k2r")))


def test_a_sidecar_is_taken_in():
    gdal.Open(path := raster("a.k2r", CELLS)).SetMetadataItem("A", "b")
    run("gdal_edit.py", "-ro", "-a_nodata", 300, "-scale", 3, path)
    run("gdal_edit.py", "-scale", 2, path)
    dataset = gdal.Open(path)
    assert (dataset.GetMetadataItem("A"), dataset.GetRasterBand(1).GetScale()) == ("b", 2)
    assert query("-count", path) == {"count": (CELLS != 300).sum()} and os.listdir() == [path]


def test_a_sidecar_that_does_not_parse_is_left_alone():
    raster("a.k2r", CELLS)
    sidecar = pathlib.Path("a.k2r.aux.xml")
    sidecar.write_text("<PAMDataset><Metadata>")
    update("a.k2r").SetMetadataItem("a", "b")
    assert gdal.Open("a.k2r").GetMetadataItem("a") == "b"
    assert sidecar.read_text() == "<PAMDataset><Metadata>"


@pytest.mark.parametrize("path", ["a.k2r", "a.tif"])
def test_gcps_and_a_geotransform_replace_each_other(path):
    raster(path, CELLS)
    update(path).SetGCPs([gdal.GCP(1, 2, 0, 3, 4)], crs_of("EPSG:4326"))
    assert gdal.Open(path).GetGCPCount() == 1
    assert gdal.Open(path).GetGeoTransform(can_return_null=True) is None
    update(path).SetGeoTransform((5, 1, 0, 9, 0, -1))
    assert gdal.Open(path).GetGCPCount() == 0
    assert gdal.Open(path).GetGeoTransform() == (5, 1, 0, 9, 0, -1)


def test_times_follow_the_metadata_and_survive_other_edits():
    run("gdal_k2append", "a.k2r", raster("a.tif", CELLS, times=["2020-01-01"]))
    run("gdal_k2append", "a.k2r", "a.tif", "-time", "2020-01-02")
    dataset = update("a.k2r")
    dataset.GetRasterBand(1).SetDescription("2021-05-05")
    dataset.GetRasterBand(2).SetScale(2)
    dataset = None
    run("gdal_k2append", "a.k2r", "a.tif")
    dataset = gdal.Open("a.k2r")
    assert [band.GetMetadataItem("TIME")[:10] for band in bands_of(dataset)] == [
        "2021-05-05", "2020-01-02", "2020-01-01"]


def test_an_open_reader_keeps_what_it_saw():
    reader = gdal.Open(path := raster("a.k2r", CELLS))
    writer = update(path)
    writer.GetRasterBand(1).Fill(7)
    assert k2r.query(writer, count=True, eq=7)["count"] == CELLS.size
    assert np.array_equal(cells_of(path), CELLS)
    writer.FlushCache()
    assert (cells_of(path) == 7).all() and np.array_equal(reader.ReadAsArray(), CELLS)
    assert k2r.query(reader, count=True, eq=7)["count"] == 0


@pytest.mark.parametrize("path", ["a.k2r", "/vsimem/updated.k2r"])
def test_writers_take_turns(path):
    def add_one():
        for _ in range(10):
            with rasterio.open(path, "r+") as dataset:
                dataset.write(dataset.read() + 1)

    raster(path, np.zeros((20, 20), "int16"))
    threads = [threading.Thread(target=add_one) for _ in range(3)]
    [thread.start() for thread in threads], [thread.join() for thread in threads]
    assert (cells_of(path) == 30).all()
    held = update(path)
    with pytest.raises(RuntimeError, match="this thread has it open for update"):
        update(path)
    del held
    gdal.Unlink(path)


def test_chunks_from_dask_grow_the_file_in_step_with_their_number():
    def size_after(rows):
        profile = dict(driver="K2R", width=1024, height=rows, count=1, dtype="int16", tiled=True,
                       blockxsize=256, blockysize=256, compress="lzw", interleave="band",
                       transform=rasterio.Affine(2, 0, 10, 0, -2, 90))
        rasterio.open("a.k2r", "w", **profile).close()
        cells = terrain(1024, rows)
        for y, x in np.ndindex(rows // 128, 8):
            with rasterio.open("a.k2r", "r+") as dataset:
                window = rasterio.windows.Window(128 * x, 128 * y, 128, 128)
                dataset.write(cells[window.toslices()], 1, window=window)
        assert np.array_equal(cells_of("a.k2r"), cells)
        return os.path.getsize("a.k2r")

    assert size_after(2048) < 4.5 * size_after(512)


def test_the_options_of_a_geotiff_profile_pass_in_silence():
    words = [word for option in ("TILED=YES", "BLOCKXSIZE=512", "BLOCKYSIZE=1", "COMPRESS=DEFLATE",
                                 "PREDICTOR=2", "ZLEVEL=9", "INTERLEAVE=PIXEL", "BIGTIFF=IF_NEEDED",
                                 "PHOTOMETRIC=RGB") for word in ("-co", option)]
    assert run("gdalwarp", *words, raster("a.tif", [CELLS] * 3), "a.k2r").stderr == ""
    dataset = gdal.Open("a.k2r")
    assert dataset.GetRasterBand(3).GetColorInterpretation() == gdal.GCI_BlueBand


@pytest.mark.parametrize("room", [0, 100, 20_000, 60_000])
def test_a_full_disk_leaves_the_old_raster(room):
    before = pathlib.Path(raster("a.k2r", CELLS)).read_bytes()

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + room,) * 2)

    script = ("from osgeo import gdal; d = gdal.Open('a.k2r', 1); d.SetMetadataItem('A', 'b');"
              "d.WriteArray(d.ReadAsArray(0, 0, 700, 200) * 3); d = None")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True,
                          preexec_fn=limit, env={**os.environ, "CPL_TMPDIR": "/vsimem"})
    assert done.stderr.count("ERROR") == 1 and "File too large" in done.stderr
    assert pathlib.Path("a.k2r").read_bytes() == before


def test_what_cannot_be_updated_is_refused_with_the_reason():
    with pytest.raises(RuntimeError, match="version 1 .* gdal_translate old.k2r new.k2r"):
        update(shutil.copy(FOLDER / "gradient.k2r", "."))
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(raster("a.k2r", CELLS))
    with pytest.raises(RuntimeError, match="file system that can lock it"):
        update("/vsizip/a.zip/a.k2r")
    dataset = update("a.k2r")
    with pytest.raises(RuntimeError, match="is computed"):
        dataset.GetRasterBand(1).GetOverview(0).WriteArray(CELLS[:9, :9])
    dataset = None
    with pytest.raises(RuntimeError, match="RESAMPLING must be"):
        update("a.k2r").BuildOverviews("median", [2])

"""Files of the released format keep opening, and docs/format.md describes them."""
import pathlib
import shutil

import numpy as np
import pytest
from osgeo import gdal, ogr

import plain_reader
from golden import BOWL, CLASSES, FOLDER, INDEX_TYPES, RASTERS, STEPS, STRIPES
from helpers import cells_of, everything_about, in_memory, query, run, save


def without_crs(about):
    """How a CRS is spelled follows PROJ's release."""
    return {**about, "crs": bool(about["crs"])}


@pytest.mark.parametrize("name", RASTERS)
def test_raster(name):
    source, stored = RASTERS[name][0](), gdal.Open(str(FOLDER / f"{name}.k2r"))
    assert without_crs(everything_about(stored)) == without_crs(everything_about(source))
    assert not source.GetSpatialRef() or source.GetSpatialRef().IsSame(stored.GetSpatialRef())
    if name != "complex":
        band = source.GetRasterBand(1)
        values = band.ReadAsArray()[band.GetMaskBand().ReadAsArray() > 0].astype(np.longdouble)
        expected = [function(values) for function in (np.nanmin, np.nanmax, np.nanmean, np.nanstd)]
        assert stored.GetRasterBand(1).GetStatistics(False, True) == pytest.approx(
            list(map(float, expected)), rel=1e-12)


def test_series_reads_and_takes_more_steps():
    path = shutil.copy(FOLDER / "series.k2r", ".")
    assert np.array_equal(cells_of(path), STEPS)
    assert query("-time", "2020-01-01T00:33", "2020-01-01", "-count", path) == {"count": 60}
    run("gdal_k2append", path, save(gdal.Translate("", path, format="MEM", bandList=[1]), "a.tif"),
        "-time", "2021-01-01")
    assert np.array_equal(cells_of(path), STEPS + STEPS[:1])
    assert query("-time", "2021-01-01", "2021-01-01", "-count", path) == {"count": 30}
    assert gdal.Open(path).GetMetadataItem("FORMAT_VERSION", "IMAGE_STRUCTURE") == "1"


def test_an_updated_file_reads_and_takes_more_changes():
    path = shutil.copy(FOLDER / "updated.k2r", ".")
    run("gdal_k2append", path, save(in_memory(STEPS[4], crs=None), "a.tif"))
    gdal.Open(path, gdal.GA_Update).WriteArray(STEPS[5], band_list=[1])
    dataset = gdal.Open(path)
    assert np.array_equal(dataset.ReadAsArray(), [STEPS[step] for step in (5, 9, 2, 4)])
    assert dataset.GetRasterBand(2).GetUnitType() == "m"


def test_an_append_to_version_1_uses_nothing_newer():
    path = pathlib.Path(shutil.copy(FOLDER / "masked.k2r", "."))
    cells = np.array([STRIPES, CLASSES, BOWL], "int16")
    run("gdal_k2append", "-co", "OPTIMIZE=SIZE", path, save(in_memory(cells), "a.tif"))
    plain_reader.met.clear()
    assert np.array_equal(np.array(plain_reader.read_bands(path.read_bytes()))[2:], cells)
    assert path.read_bytes()[8] == 1 and "role 0, overview True" in plain_reader.met
    assert not [note for note in plain_reader.met if note.startswith((
        "codec 3", "codec 4", "structure 2", "entry 3", "entry 4", "entry 5", "classes"))]


def test_computed_overviews_keep_their_values():
    dataset = gdal.Open(str(FOLDER / "halved.k2r"))
    source = RASTERS["halved"][0]()
    source.GetRasterBand(1).SetNoDataValue(np.nan)
    expected = source.GetRasterBand(1).ReadAsArray(
        buf_xsize=35, buf_ysize=18, resample_alg=gdal.GRIORA_Average)
    assert np.allclose(dataset.GetRasterBand(1).GetOverview(0).ReadAsArray(), expected, atol=1e-4)


@pytest.mark.parametrize("kind", INDEX_TYPES)
def test_index(kind):
    shutil.copy(FOLDER / f"zones.{kind}.k2x", "zones.fgb.k2x")
    source = ogr.Open(shutil.copy(FOLDER / "zones.fgb", "."))
    source.GetLayer(0).SetSpatialFilterRect(10.5, 5.5, 40.5, 20.5)
    expected = sorted(feature.GetFID() for feature in source.GetLayer(0))
    printed = run("ogr_k2index", "-spat", 10.5, 5.5, 40.5, 20.5, "zones.fgb").stdout
    assert list(map(int, printed.split())) == expected and len(expected) > 5


def test_a_reader_written_from_the_documentation_agrees_and_meets_every_feature():
    for path in FOLDER.glob("*.k2r"):
        found = np.array(plain_reader.read_bands(path.read_bytes()))
        assert found.tobytes() == cells_of(path).real.tobytes(), path
    assert plain_reader.met >= {
        *(f"{part} {number}" for part in ("codec", "predictor", "map", "entry")
          for number in range(3)),
        "structure 0", "structure 1", "hidden layer", "hidden constant", "digits", "page 256",
        "levels below the patches", "integer moments True", "integer moments False",
        "earlier catalogue True", "role 1, overview False", "role 2, overview True",
        *(f"codec {codec}, wide {wide}" for codec in (3, 4) for wide in (False, True)),
        *(f"{part} {number}" for part in ("filter", "method") for number in range(3)),
        "steps 0", "steps 1", "marked True", "marked False", "entry 3", "classes of nodes",
        "entry 5", "changes"}

"""Which cells count, and what they mean: as GDAL's mask and sidecars have it."""
import os
import pathlib
import shutil

import numpy as np
import pytest
from osgeo import gdal

from golden import FOLDER, near_nodata
from helpers import RAMP, box, cells_of, in_memory, join, layer, query, raster, run, save, terrain

LOWEST = float(np.finfo("f4").min)


def check_against_mask(path, reference):
    band = reference.GetRasterBand(1)
    valid = band.ReadAsArray()[band.GetMaskBand().ReadAsArray() > 0].astype("f8")
    assert 0 < valid.size < band.XSize * band.YSize
    row, = join(path, layer("all.geojson", [box(0, 0, band.XSize, band.YSize)]),
                "-stats", "count,min,mean,nodata")
    assert (row["count"], row["min"]) == (valid.size, valid.min())
    assert row["mean"] == pytest.approx(valid.mean(), rel=1e-12)
    assert row["nodata"] == band.XSize * band.YSize - valid.size
    assert query("-lt", 1e9, "-count", path) == {"count": (valid < 1e9).sum()}
    os.remove("all.geojson")


@pytest.mark.parametrize("kind, nodata, cell", [
    ("f4", -3.4e38, LOWEST), ("f4", -9999, -9999.001), ("f8", -9999, -9999.00001),
    ("f8", -1.797e308, np.finfo("f8").min), ("f8", 0.1, np.float32(0.1)), ("u1", 7.5, 7)])
@pytest.mark.parametrize("name", ["a.k2r", "a.tif"])
def test_valid_cells_are_those_of_the_mask(kind, nodata, cell, name):
    cells = (terrain(600, 300) % 200 + 10).astype(kind)
    cells[:200, :520] = cells[250:, ::3] = cell
    source = in_memory(cells, nodata=nodata)
    check_against_mask(save(source, name), gdal.Open(save(source, "reference.tif")))
    assert cells_of(name).tobytes() == cells_of("reference.tif").tobytes()


def test_a_file_whose_nodes_count_cells_near_nodata():
    path = shutil.copy(FOLDER / "near_nodata_counted.k2r", ".")
    check_against_mask(path, near_nodata())
    run("gdal_k2append", path, save(near_nodata(), "more.tif"))
    rows = join(path, layer("z.gpkg", [box(0, 0, 99, 99)]), "-long", "-stats", "count,min")
    assert rows[0]["count"] == rows[1]["count"] and min(rows.column("min")) > 0


def sidecar(path, band, entry):
    pathlib.Path(f"{path}.aux.xml").write_text(
        f'<PAMDataset><PAMRasterBand band="{band}">{entry}</PAMRasterBand></PAMDataset>')


@pytest.mark.parametrize("entry, changes", [
    ('<Metadata><MDI key="NOTE">x</MDI></Metadata>', {}), ("<Scale>3</Scale>", dict(scale=3)),
    ("<Offset>0</Offset>", dict(offset=0)), ("<NoDataValue>2</NoDataValue>", dict(nodata=2)),
    ("<UnitType>ft</UnitType>", dict(unit="ft"))])
def test_a_sidecar_overrides_only_what_it_states(entry, changes):
    stored = dict(scale=0.5, offset=10, nodata=1, unit="m")
    sidecar(raster("a.k2r", RAMP, times=["named"], **stored), 1, entry)
    meant, dataset = {**stored, **changes}, gdal.Open("a.k2r")
    band = dataset.GetRasterBand(1)
    assert [band.GetScale(), band.GetOffset(), band.GetNoDataValue(), band.GetUnitType(),
            band.GetDescription()] == [*meant.values(), "named"]
    assert join("a.k2r", layer("z.gpkg", [box(0, 0, 4, 4)]), "-stats", "sum")[0]["sum"] == (
        RAMP[RAMP != meant["nodata"]] * meant["scale"] + meant["offset"]).sum()


@pytest.mark.parametrize("how", ["sum", "mean", "min", "max"])
def test_a_sidecar_gives_one_band_of_a_series_its_nodata(how):
    cells = np.array([terrain(300, 200, seed) % 5 for seed in range(3)])
    sidecar(raster("a.k2r", cells, "BLOCKSIZE=128"), 2, "<NoDataValue>3</NoDataValue>")
    masked = np.ma.array(cells, mask=(cells == 3) & (np.arange(3) == 1)[:, None, None])
    row, = join("a.k2r", layer("z.gpkg", [box(0, 0, 300, 200)]), "-over_time", how, "-stats", "sum")
    assert row["sum"] == pytest.approx(getattr(masked, how)(axis=0).sum(), rel=1e-12)


@pytest.mark.parametrize("how", ["mean", "min", "max", "sum"])
@pytest.mark.parametrize("cells, about, bound", [
    (np.full((4, 4), 0.1, "f4"), {}, 0.1), (RAMP * 0 + 7, dict(scale=0.01), 0.07),
    (RAMP * 0 + 3, dict(scale=0.1, offset=273.15), 273.45)])
def test_a_bound_means_the_same_on_a_reduced_series(how, cells, about, bound):
    raster("a.k2r", [cells] * 3, **about)
    bound = round(3 * bound, 6) if how == "sum" else bound
    counts = [query("-over_time", how, flag, bound, "-count", "a.k2r")["count"]
              for flag in ("-eq", "-ge", "-le", "-gt", "-lt")]
    assert counts == [16, 16, 16, 0, 0]


def test_a_relative_path_survives_a_change_of_directory():
    os.mkdir("elsewhere")
    dataset = gdal.GetDriverByName("K2R").Create("a.k2r", 4, 4, 1, gdal.GDT_Int16)
    dataset.WriteArray(RAMP)
    os.chdir("elsewhere")
    dataset = None
    assert os.listdir() == [] and np.array_equal(cells_of("../a.k2r"), RAMP)

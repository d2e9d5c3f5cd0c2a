"""gdal_k2append. The unit tests fail each of its writes in turn."""
import os
import resource
import subprocess

import numpy as np
import pytest
from osgeo import gdal

from helpers import cells_of, in_memory, query, raster, refused, run, save, terrain

STEPS = [terrain(300, 280, seed) for seed in range(12)]


def step(number, **about):
    return raster(f"{number}.tif", STEPS[number], times=[f"2020-01-{number + 1:02}"], **about)


def test_steps_are_added_and_an_open_reader_keeps_its_view():
    run("gdal_k2append", "-co", "BLOCKSIZE=128", "s.k2r", step(0), step(1))
    reader = gdal.Open("s.k2r")
    run("gdal_k2append", "s.k2r", raster("two.tif", STEPS[2:4]),
        "-time", "2020-02-01T10:00+01:00", "-time", "2019-01-01")
    assert np.array_equal(reader.ReadAsArray(), STEPS[:2])
    series = gdal.Open("s.k2r")
    assert np.array_equal(series.ReadAsArray(), STEPS[:4])
    assert series.GetRasterBand(3).GetMetadataItem("TIME") == "2020-02-01T09:00:00Z"
    assert series.GetRasterBand(4).GetOverviewCount() == 2
    assert query("-time", "2019-01-01", "2020-01-01", "-count", "s.k2r") == {"count": 2 * 84000}


def test_a_step_keeps_its_own_mask_and_nodata():
    run("gdal_k2append", "s.k2r", step(0))
    source = in_memory(STEPS[1], nodata=400, times=["2021-01-01"])
    source.CreateMaskBand(gdal.GMF_PER_DATASET)
    source.GetRasterBand(1).GetMaskBand().WriteArray((STEPS[1] > 300) * 255)
    run("gdal_k2append", "s.k2r", save(source, "masked.tif"))
    assert query("-b", 2, "-count", "s.k2r") == {
        "count": ((STEPS[1] > 300) & (STEPS[1] != 400)).sum()}
    assert np.array_equal(cells_of("s.k2r"), STEPS[:2])


@pytest.mark.parametrize("cause, cells, about", [
    ("size", STEPS[2][1:], {}), ("type", STEPS[2] / 2, {}),
    ("CRS", STEPS[2], dict(crs="EPSG:2180")),
    ("geotransform", STEPS[2], dict(transform=(0.5, 1, 0, 280, 0, -1))),
    ("twice", STEPS[2], dict(times=["2020-01-01T00:00Z"])), ("-time", STEPS[2], dict(times=()))])
def test_a_misfit_changes_nothing(cause, cells, about):
    misfit = raster("misfit.tif", cells, **{"times": ["2022-01-01"], **about})
    assert cause in refused("gdal_k2append", "new.k2r", step(0), misfit)
    run("gdal_k2append", "s.k2r", step(0))
    assert cause in refused("gdal_k2append", "s.k2r", step(1), misfit)


def test_wrong_operands():
    assert "not a K2R file" in refused("gdal_k2append", step(0), step(1))
    assert "2 new band(s)" in refused("gdal_k2append", "s.k2r", step(0), step(1),
                                      "-time", "2020-01-01")
    assert "none.tif" in refused("gdal_k2append", "s.k2r", "none.tif")


def test_a_full_disk_leaves_the_old_series():
    run("gdal_k2append", "s.k2r", *[step(number) for number in range(8)])
    limit = os.path.getsize("s.k2r") + 9000
    done = subprocess.run(
        ["gdal_k2append", "s.k2r", step(8)], capture_output=True, text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert done.returncode == 1 and "s.k2r: cannot write" in done.stderr
    assert np.array_equal(cells_of("s.k2r"), STEPS[:8])
    run("gdal_k2append", "s.k2r", step(8))
    assert np.array_equal(cells_of("s.k2r"), STEPS[:9])


def test_appenders_at_once_lose_nothing():
    paths = [step(number) for number in range(12)]
    appenders = [subprocess.Popen(["gdal_k2append", "-q", "s.k2r", path]) for path in paths]
    assert [appender.wait() for appender in appenders] == [0] * 12
    series = gdal.Open("s.k2r")
    order = [int(series.GetRasterBand(i + 1).GetMetadataItem("TIME")[8:10]) - 1 for i in range(12)]
    assert sorted(order) == list(range(12))
    assert np.array_equal(series.ReadAsArray(), [STEPS[number] for number in order])

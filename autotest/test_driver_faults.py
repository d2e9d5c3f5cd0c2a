"""Damaged files and failed writes."""
import os
import pathlib
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest
from osgeo import gdal

from helpers import cells_of, in_memory, raster, terrain

CELLS = terrain(600, 300)


def limit_file_size():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))


def test_damage_is_an_error_that_names_the_file():
    good = pathlib.Path(raster("good.k2r", CELLS, "OVERVIEWS=NONE")).read_bytes()
    random = np.random.default_rng(1)
    # The two copies of the root stand in for each other, so damage to one is only a warning.
    for at in [*range(12), *random.integers(148, 2500, 150), *random.integers(148, len(good), 50)]:
        flipped = bytearray(good)
        flipped[at] ^= 1 << random.integers(8)
        for damaged in flipped, good[:at]:
            pathlib.Path("bad.k2r").write_bytes(damaged)
            with pytest.raises(RuntimeError, match="bad.k2r"):
                cells_of("bad.k2r")


@pytest.mark.parametrize("truncated", [False, True])
def test_other_tiles_stay_readable(truncated):
    path = pathlib.Path(raster("a.k2r", CELLS))
    path.write_bytes(path.read_bytes()[:-20] + (b"" if truncated else bytes(20)))
    dataset = gdal.Open("a.k2r")
    with pytest.raises(RuntimeError, match=r"a.k2r, band 1: tile \(2, 1\) is damaged"):
        dataset.ReadAsArray()
    assert np.array_equal(dataset.ReadAsArray(0, 0, 512, 300), CELLS[:, :512])


def test_a_newer_version_is_refused_by_name():
    with open(raster("a.k2r", CELLS), "r+b") as file:
        file.seek(8)
        file.write(b"\x07")
    with pytest.raises(RuntimeError, match="a.k2r: K2R format version 7"):
        gdal.Open("a.k2r")


@pytest.mark.parametrize("stop_at", [0, 0.3, 0.8])
def test_a_cancel_leaves_nothing(stop_at):
    with pytest.raises(RuntimeError, match="User terminated"):
        gdal.GetDriverByName("K2R").CreateCopy("a.k2r", in_memory(CELLS),
                                               callback=lambda share, *_: share < stop_at)
    assert os.listdir() == []


def test_progress_rises_to_one():
    shares = []
    gdal.GetDriverByName("K2R").CreateCopy(
        "a.k2r", in_memory(np.tile(CELLS, (5, 5))),
        callback=lambda share, *_: shares.append(share) or True)
    assert shares == sorted(shares) and len(set(shares)) > 4 and shares[-1] == 1


@pytest.mark.parametrize("words", [["gdal_translate"], ["gdal_translate", "-co", "OVERVIEWS=NONE"],
                                   ["gdalwarp"]])
def test_a_full_disk_is_reported_and_leaves_nothing(words):
    done = subprocess.run([*words, raster("a.tif", CELLS), "a.k2r"], capture_output=True,
                          text=True, preexec_fn=limit_file_size)
    assert done.returncode == 1 and "File too large" in done.stderr
    assert os.listdir() == ["a.tif"]


def test_a_kill_leaves_nothing_that_opens():
    raster("a.tif", terrain(3000, 3000))
    script = ("import os; from osgeo import gdal;"
              "gdal.Translate('a.k2r', 'a.tif',"
              "callback=lambda share, *_: share < 0.9 or os.kill(os.getpid(), 9))")
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    with pytest.raises(RuntimeError, match="never have been written to its end"):
        gdal.Open("a.k2r")
    assert sorted(os.listdir()) == ["a.k2r", "a.tif"]

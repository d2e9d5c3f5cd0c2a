"""Ctrl-C and a cancelling callback stop work that would otherwise not end for hours."""
import os
import pathlib
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import shapely.geometry

import k2r
from helpers import RAMP, box, layer, raster

pytestmark = pytest.mark.filterwarnings("ignore::k2r.K2RWarning")
SIDE = 2_000_000
# Not a measure of speed: work that ignores the request takes far longer than this.
PATIENCE = 30


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    pathlib.Path("huge.vrt").write_text(
        f'<VRTDataset rasterXSize="{SIDE}" rasterYSize="{SIDE}">'
        '<VRTRasterBand dataType="Byte" band="1"/></VRTDataset>')
    layer("z.gpkg", [box(0, 0, SIDE, SIDE)])
    raster("a.k2r", RAMP)


def interrupt(*words, **more):
    """Tests that run in the background inherit an ignored SIGINT, which the child must not."""
    before = sorted(os.listdir())
    with subprocess.Popen(words, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                          **more) as process:
        try:
            if words[0] == sys.executable:
                process.stdout.readline()
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) != 0
        finally:
            process.kill()
        assert sorted(os.listdir()) == before
        return process.stderr.read()


@pytest.mark.parametrize("words", [
    "gdal_k2query -count huge.vrt", "gdal_k2query -ge 0 huge.vrt mask.tif",
    "gdal_k2join huge.vrt z.gpkg out.gpkg", "gdal_k2append series.k2r huge.vrt",
    "gdal_k2join a.k2r /vsistdin/ out.gpkg"])
def test_ctrl_c_stops_a_utility(words):
    assert interrupt(*words.split(), stdin=subprocess.PIPE).endswith("ERROR: cancelled\n")


@pytest.mark.parametrize("call", [
    "query('huge.vrt', count=True)", "join('huge.vrt', 'z.gpkg', 'out.gpkg')",
    "convert('huge.vrt', 'out.k2r')", "join('a.k2r', '/vsistdin/', 'out.gpkg')"])
def test_ctrl_c_interrupts(call):
    script = f"import k2r; print(flush=True); k2r.{call}"
    assert "KeyboardInterrupt" in interrupt(sys.executable, "-c", script, stdin=subprocess.PIPE)


def test_a_callback_stops_one_huge_feature():
    deadline = time.monotonic() + 0.3
    cells = np.broadcast_to(np.uint8(1), (SIDE, SIDE))
    with pytest.raises(k2r.Cancelled):
        k2r.join(cells, shapely.geometry.box(0, 0, SIDE, SIDE),
                 progress=lambda share: time.monotonic() < deadline)


def test_a_callback_stops_the_repair_of_a_tangle():
    script = ("import k2r, numpy, os, shapely.geometry, time; end = time.time() + 0.5\n"
              "tangle = shapely.geometry.Polygon(numpy.random.default_rng(1).random((9000, 2)))\n"
              "try: k2r.join(numpy.ones((4, 4)), tangle, progress=lambda _: time.time() < end)\n"
              "except k2r.Cancelled: print('stopped')")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True,
                          timeout=PATIENCE)
    assert (done.stdout, done.returncode) == ("stopped\n", 0), done.stderr

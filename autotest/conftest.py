"""Points GDAL, the shell and Python at the build in K2R_BUILD_DIR."""
import os
import pathlib
import sys

import pytest

ROOT = pathlib.Path(__file__).resolve().parent.parent
BUILD = pathlib.Path(os.environ.get("K2R_BUILD_DIR", ROOT / "build" / "release")).resolve()
os.environ["K2R_BUILD_DIR"] = str(BUILD)
os.environ["GDAL_DRIVER_PATH"] = str(BUILD / "gdalplugins")
# The system's own folder comes next, so that GDAL's scripts find the Python that has GDAL.
os.environ["PATH"] = os.pathsep.join(
    [str(BUILD / "bin"), os.path.dirname(sys.executable), os.environ["PATH"]])
os.environ["PYTHONPATH"] = str(BUILD / "python")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["no_proxy"] = "127.0.0.1"
sys.path.insert(0, str(BUILD / "python"))
sys.dont_write_bytecode = True


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

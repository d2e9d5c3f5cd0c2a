"""The ways to install, each used from outside the checkout with no variable set."""
import glob
import os
import pathlib
import re
import shutil
import subprocess
import sys

import pytest

from helpers import BUILD, RAMP, ROOT, box, layer, raster, rows_of, run
from in_qgis import in_qgis

PLAIN = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "QT_QPA_PLATFORM": "offscreen", "LANG": "C.UTF-8"}
UTILITIES = ["gdal_k2join", "gdal_k2query", "gdal_k2append", "ogr_k2index"]
USE_FROM_PYTHON = ("import k2r; k2r.convert('a.tif', 'a.k2r');"
                   "print(k2r.__file__, k2r.join('a.k2r', 'z.gpkg')['mean'][0])")
# The wheel compiles everything again: without optimising, and for one instruction set.
QUICK_BUILD = "-DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-DHWY_COMPILE_ONLY_STATIC"


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.tif", RAMP)
    layer("z.gpkg", [box(0, 3, 2, 4)])


@pytest.fixture
def git_url():
    """A repository of the working tree as it is, committed or not."""
    shutil.copytree(ROOT, "repository", ignore=shutil.ignore_patterns(".git", "build"))
    for words in ["init", "-b", "main"], ["add", "."], ["commit", "-m", "All"]:
        run("git", "-C", "repository", "-c", "user.name=Test", "-c", "user.email=test@example.org",
            *words)
    return pathlib.Path("repository").resolve().as_uri()


def configure_example(finding, *settings):
    """The program of docs/library.md."""
    page = (ROOT / "docs" / "library.md").read_text()
    os.mkdir("outside")
    pathlib.Path("outside/main.cpp").write_text(page.split("```cpp\n")[1].split("```")[0])
    pathlib.Path("outside/CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.21)\nproject(outside C CXX)\n{finding}"
        "add_executable(outside main.cpp)\ntarget_link_libraries(outside PRIVATE k2r::k2r)\n")
    run("cmake", "-S", "outside", "-B", "built", *settings, env=PLAIN)


def cmake_example(number):
    return (ROOT / "docs" / "library.md").read_text().split("```cmake\n")[number].split(
        "target_link")[0]


def test_a_prefix_is_honoured():
    prefix = os.path.abspath("prefix")
    run("cmake", "--install", BUILD, "--prefix", prefix)
    plugins, = glob.glob(f"{prefix}/lib/**/gdalplugins", recursive=True)
    run("gdal_translate", "a.tif", "a.k2r", env={**PLAIN, "GDAL_DRIVER_PATH": plugins})
    run(f"{prefix}/bin/gdal_k2join", "a.k2r", "z.gpkg", "out.csv", env=PLAIN)
    assert rows_of("out.csv")[0]["mean"] == 1.5
    assert sorted(os.listdir(f"{prefix}/include/k2r")) == ["error.h", "k2r.h"]
    packages, = glob.glob(f"{prefix}/lib/python3*/*-packages")
    assert run(sys.executable, "-c", USE_FROM_PYTHON, env={**PLAIN, "PYTHONPATH": packages}
               ).stdout == f"{packages}/k2r/__init__.py 1.5\n"
    configure_example(cmake_example(1), f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", "built", env=PLAIN)
    run(sys.executable, ROOT / "scripts" / "sample_data.py", ".")
    assert re.fullmatch(r'{"count": \d+}\nheight: \d+\n', run("built/outside", env=PLAIN).stdout)
    assert len(rows_of("heights.gpkg")) == 5


def test_fetch_content_without_python(git_url):
    """Building all of the library once more would take minutes, so one folder stands for it."""
    configure_example(cmake_example(2), f"-DK2R_REPOSITORY={git_url}", "-G", "Ninja",
                      "-DCMAKE_DISABLE_FIND_PACKAGE_Python=ON")
    run("ninja", "-C", "built", "k2r_succinct", "CMakeFiles/outside.dir/main.cpp.o", env=PLAIN)
    commands = run("ninja", "-C", "built", "-t", "commands", "outside", env=PLAIN).stdout
    assert "libk2r.so" in commands.splitlines()[-1] and "python3" not in commands


def test_pip_builds_a_wheel_from_a_git_url_and_installs_it(git_url):
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv", env=PLAIN)
    pip = ["venv/bin/python", "-m", "pip", "--no-cache-dir", "--disable-pip-version-check"]
    run(*pip, "wheel", "--no-index", "--no-build-isolation", f"git+{git_url}",
        env={**PLAIN, "CMAKE_ARGS": QUICK_BUILD})
    run(*pip, "install", "--no-index", *glob.glob("k2r-*.whl"), env=PLAIN)
    printed = run("venv/bin/python", "-c", USE_FROM_PYTHON, env=PLAIN).stdout
    assert "/venv/" in printed and printed.endswith(" 1.5\n")
    assert glob.glob("venv/**/k2r/py.typed", recursive=True)


def open_in_qgis():
    from qgis.core import QgsRasterLayer
    assert QgsRasterLayer("a.k2r").width() == 4


@pytest.fixture
def package():
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", os.path.abspath("packed"))
    return glob.glob("packed/k2r_*.deb")[0]


def test_the_package_holds_everything_and_names_its_dependencies(package):
    needs = run("dpkg-deb", "--field", package, "Depends").stdout
    assert all(name in needs for name in ("libgdal", "libtbb", "libhwy", "libgeos", "gdal-bin"))
    assert "python" not in needs and "qgis" not in needs
    run("dpkg-deb", "--extract", package, "root")
    for name in UTILITIES:
        manual = pathlib.Path(f"root/usr/share/man/man1/{name}.1").read_text()
        assert f"{name} - " in manual.replace("\\-", "-")
    script = ("PATH=root/usr/bin:$PATH; . root/usr/share/bash-completion/completions/gdal_k2join;"
              '_k2r_complete gdal_k2join -pi x; echo "${COMPREPLY[@]}";'
              '_k2r_complete gdal_k2join "" -match; echo "${COMPREPLY[@]}"')
    assert run("bash", "-c", script, env=PLAIN).stdout == "-pixels\nany all\n"


@pytest.mark.skipif(not os.environ.get("K2R_TEST_SYSTEM_INSTALL") or os.geteuid() != 0,
                    reason="changes the system; needs root and K2R_TEST_SYSTEM_INSTALL=1")
def test_the_installed_package_just_works(package):
    if subprocess.run(["dpkg", "--status", "k2r"], capture_output=True).returncode == 0:
        pytest.skip("the package is installed already, and would be removed")
    run("dpkg", "--install", package, env=PLAIN)
    try:
        run("gdal_translate", "-of", "K2R", "a.tif", "a.k2r", env=PLAIN)
        assert "1.5" in run("gdal_k2join", "a.k2r", "z.gpkg", "/vsistdout/", env=PLAIN).stdout
        printed = run(sys.executable, "-B", "-c", USE_FROM_PYTHON, env=PLAIN).stdout
        assert printed.startswith("/usr/")
        in_qgis(open_in_qgis, {**PLAIN, "K2R_BUILD_DIR": str(BUILD)})
    finally:
        run("dpkg", "--purge", "k2r", env=PLAIN)

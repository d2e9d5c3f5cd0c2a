"""The examples in the docs run, on the sample data, and the docs name what exists."""
import inspect
import pathlib
import re
import shutil
import sys
import zipfile

import pytest

import k2r.dask
from helpers import BUILD, ROOT, run
from in_qgis import in_qgis

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    """Blocks marked `console` are for installing or need other files, and are not run."""
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


@pytest.fixture(scope="module")
def sample_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    run(sys.executable, ROOT / "scripts" / "sample_data.py", folder)
    run("gdal_translate", folder / "dem.tif", folder / "dem.k2r")
    return folder


@pytest.fixture
def samples(sample_folder):
    shutil.copytree(sample_folder, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "sh")
                                  and page.name != "tutorial.md"],
                         ids=lambda page: page.name)
def test_shell_examples(page, samples):
    before = set(pathlib.Path().iterdir())
    done = run("bash", "-e", "-c", examples(page, "sh"))
    assert done.stderr == "" and set(pathlib.Path().iterdir()) > before


@pytest.mark.parametrize("name, printed",
                         [("python.md", "High pasture"), ("dask.md", "Stony rise"),
                          ("../README.md", "House 7")])
def test_python_examples(name, printed, samples):
    run("bash", "-e", "-c", examples(ROOT / "docs" / name, "sh"))
    pathlib.Path("example.py").write_text(examples(ROOT / "docs" / name, "python"))
    assert printed in run(sys.executable, "example.py").stdout


def test_the_tutorial_prints_what_it_shows(samples):
    """A `text` block holds the start of what the block before it prints."""
    def rounded(text):
        return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.6g}", text)

    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / "tutorial.md").read_text(),
                        re.M | re.S)
    checked, printed = 0, ""
    for language, code in blocks:
        if language == "text":
            assert rounded(printed).startswith(rounded(code))
            checked += 1
        elif language != "console":
            program = ["bash", "-e"] if language == "sh" else [sys.executable]
            printed = run(*program, "-c", code).stdout
    assert checked >= 5 and pathlib.Path("flood.png").exists()


def test_every_python_parameter_is_in_the_reference():
    reference = (ROOT / "docs" / "python-reference.md").read_text()
    listed = re.findall(r"`\**(\w+)`", "".join(re.findall(r"^\| ([^|]*)", reference, re.M)))
    assert set(listed) == {
        name for function in (k2r.open, k2r.convert, k2r.join, k2r.query, k2r.dask.join)
        for name in inspect.signature(function).parameters}


def run_qgis_example():
    sys.path.append("plugins")
    import k2r_tools
    plugin = k2r_tools.classFactory(None)
    plugin.initGui()
    exec(examples(ROOT / "docs" / "qgis.md", "python"), {})


def test_qgis_example(samples):
    zipfile.ZipFile(BUILD / "k2r_tools.zip").extractall("plugins")
    in_qgis(run_qgis_example)
    assert pathlib.Path("low.gpkg").exists() and pathlib.Path("heights.gpkg").exists()


@pytest.mark.parametrize("name", ["gdal_k2join", "gdal_k2query", "gdal_k2append", "ogr_k2index"])
def test_every_flag_is_in_the_manual(name):
    manual = (ROOT / "docs" / f"{name}.md").read_text()
    flags = re.findall(r"^  (-\w+)", run(name, "--help").stdout, re.M)
    assert flags and [flag for flag in flags if not re.search(rf"`{flag}\b", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_help_has_the_headings_of_the_manual():
    manual = (ROOT / "docs" / "gdal_k2join.md").read_text()
    assert re.findall(r"^(\w.*):$", run("gdal_k2join", "--help").stdout, re.M) == re.findall(
        r"^### (.*)", manual, re.M)


def test_the_version_is_one():
    version = run("gdal_k2join", "--version").stdout.split()[1].rstrip(",")
    assert f"version={version}\n" in (ROOT / "python/qgis/k2r_tools/metadata.txt").read_text()


def test_figures_replace_their_own_section(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "bench")
    import page
    path = pathlib.Path("page.md")
    path.write_text("<!-- a -->\n<!-- end -->\nKept\n<!-- b -->\nold\n<!-- end -->\n")
    page.replace_section([path], "a", "one")
    page.replace_section([path], "b", "two")
    assert path.read_text() == ("<!-- a -->\n\none\n\n<!-- end -->\nKept\n"
                                "<!-- b -->\n\ntwo\n\n<!-- end -->\n")


def test_the_benchmarks_run_without_data_or_peers():
    sections = ["sizes", "kernels", "cells_and_searches", "window_blocks", "rectangle_indexes"]
    printed = run(sys.executable, "-B", ROOT / "bench" / "run.py", "--data", "none",
                  "--scale", 0.01, "--runs", 1, "--only", *sections).stdout
    assert "size of K2R: mean" in printed and "| Zipf | WTR |" in printed

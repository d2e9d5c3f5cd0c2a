#!/usr/bin/python3
"""Runs the benchmarks on build/release, writes their figures into the docs and lists the goals."""
import argparse
import importlib
import os
import pathlib
import re
import sys
import tempfile

ROOT = pathlib.Path(__file__).resolve().parent.parent
SECTIONS = {
    "formats": ["sizes", "speeds"],
    "storage": ["shapes", "reading_and_writing", "drawing", "updating", "kernels"],
    "structures": ["cells_and_searches", "range_join", "papers", "window_blocks"],
    "joins": ["zonal_statistics", "harder_statistics", "slower_codecs", "class_shares",
              "selections", "series", "appending", "growth", "expression"],
    "tiles": ["long_series", "shuffled_points", "remote_file", "large_median", "tenfold_work"],
    "indexes": ["sidecar", "rectangle_indexes"],
    "notebooks": ["python_joins"],
    "cluster": ["bytes_read"]}


def parse_arguments() -> argparse.Namespace:
    def path(text: str) -> pathlib.Path:
        return pathlib.Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    data = os.environ.get("K2R_DATA_DIR", str(ROOT.parent / "shared" / "data"))
    parser.add_argument("--data", type=path, default=data,
                        help="the real rasters and layers; without them, terrain is generated")
    parser.add_argument("--exactextract", type=path, help="the exactextract program")
    parser.add_argument("--k2-raster", type=path, help="a folder with the k²-raster authors' "
                        "programs, named encode, get_cell and get_cells_by_value")
    parser.add_argument("--docs", type=path, default=ROOT / "docs")
    parser.add_argument("--only", nargs="+", choices=sum(SECTIONS.values(), []), metavar="SECTION",
                        help="print these sections, and leave the docs alone")
    parser.add_argument("--update", action="store_true",
                        help="with --only, put those sections into the docs")
    parser.add_argument("--runs", type=int, default=3, help="repeats of the slower programs")
    parser.add_argument("--scale", type=float, default=1, help="shrinks generated inputs")
    return parser.parse_args()


def describe_machine(has_data: bool) -> str:
    from osgeo import gdal
    names = re.findall(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    return (f"Measured on {os.cpu_count()} cores ({names[0] if names else os.uname().machine}) "
            f"with GDAL {gdal.__version__}, on {'the real' if has_data else 'generated'} data.")


def main() -> None:
    arguments = parse_arguments()
    build = pathlib.Path(os.environ.get("K2R_BUILD_DIR", ROOT / "build" / "release")).resolve()
    os.environ["PATH"] = f"{build / 'bin'}{os.pathsep}{os.environ['PATH']}"
    os.environ["GDAL_DRIVER_PATH"] = str(build / "gdalplugins")
    sys.path.append(str(build / "python"))
    import charts
    import harness
    import page
    bench = harness.Bench(arguments.data if arguments.data.is_dir() else None,
                          arguments.exactextract, arguments.k2_raster, arguments.runs,
                          arguments.scale)
    pages = [arguments.docs / "benchmarks.md", arguments.docs / "experiments.md"]
    writes = arguments.update or not arguments.only
    if writes:
        page.replace_section(pages, "machine", describe_machine(bool(bench.data)))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for module, names in SECTIONS.items():
            for name in (one for one in names if one in (arguments.only or names)):
                text = getattr(importlib.import_module(module), name)(bench)
                print(f"{name}\n\n{text}\n", flush=True)
                if writes:
                    page.replace_section(pages, name, text)
                while writes and bench.charts:
                    title, chart = bench.charts.popitem()
                    charts.save(chart, arguments.docs / f"{title}.svg")
    print(page.goal_report(bench.goals))


if __name__ == "__main__":
    main()

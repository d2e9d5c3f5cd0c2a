"""Runs exactextract and QGIS at their best, and compares their answers with ours."""
import csv
import importlib.util
import math
import os
import pathlib
import sys
from collections.abc import Sequence

from harness import Bench, Timing, agree, timed

Columns = dict[str, list[float]]


def columns_of(path: str) -> Columns:
    def number(text: str) -> float:
        try:
            return float(text)
        except ValueError:
            return math.nan

    with open(path, encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return {name: [number(row[i]) for row in rows] for i, name in enumerate(header)}


def largest_difference(ours: Sequence[float], theirs: Sequence[float],
                       skipped: Sequence[int] = ()) -> float:
    """Relative, or absolute for values below 1."""
    return max((0 if math.isnan(a) and math.isnan(b) else math.inf if math.isnan(a + b)
                else abs(a - b) / max(abs(a), 1))
               for i, (a, b) in enumerate(zip(ours, theirs, strict=True)) if i not in skipped)


def exactextract(bench: Bench, raster: str, vector: str,
                 names: Sequence[str]) -> tuple[Timing, str]:
    """The fastest of its strategies, whose answer is left in theirs.csv."""
    def words(strategy: str, *more: object) -> list[object]:
        return ["env", "GDAL_CACHEMAX=4096", bench.exactextract, "-r", raster, "-p", vector,
                "-o", "theirs.csv", "--strategy", strategy, *more, "-s", *names]

    threads = ["--threads", os.cpu_count()]
    choices = {"feature-sequential": words("feature-sequential"),
               "raster-sequential": words("raster-sequential"),
               "raster-parallel": words("raster-parallel", *threads),
               "raster-parallel, 1M cells": words("raster-parallel", *threads, "--max-cells", 1),
               "raster-parallel, 5M cells": words("raster-parallel", *threads, "--max-cells", 5)}
    trials = {}
    for name, choice in choices.items():
        try:
            trials[name] = timed(["timeout", 30, *choice], 1, "theirs.csv").seconds
        except RuntimeError as error:
            print(f"exactextract failed or took over 30 s with {name}: {error}", file=sys.stderr)
    agree(trials, "exactextract gave none")
    best = min(trials, key=trials.__getitem__)
    return timed(choices[best], bench.runs, "theirs.csv"), best


def qgis(raster: str, vector: str) -> float | None:
    """The seconds that zonal statistics take within a running QGIS; None if there is none."""
    if not importlib.util.find_spec("qgis"):
        return None
    script = pathlib.Path(__file__).with_name("qgis_zonal.py")
    return float(timed(["env", "QT_QPA_PLATFORM=offscreen", "GDAL_CACHEMAX=4096", sys.executable,
                        script, raster, vector], 1).printed)

"""Runs exactextract and QGIS at their best, and compares their answers with ours."""
import csv
import importlib.util
import json
import math
import os
import pathlib
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr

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
    return {name: [number(row[i]) for row in rows] for i, name in enumerate(header) if name}


def _difference(ours: float, theirs: float) -> float:
    """Relative, or absolute for values below 1."""
    if math.isnan(ours + theirs):
        return 0 if math.isnan(ours) and math.isnan(theirs) else math.inf
    return abs(ours - theirs) / max(abs(ours), 1)


def _has_snapped_vertex(shape: Any, transform: Sequence[float]) -> bool:
    cells = ((np.array(shape.GetPoints() or np.zeros((0, 2)))[:, :2] - transform[::3])
             / transform[1::4])
    return bool((np.abs(cells - cells.round()) <= 1e-6).any()) or any(
        _has_snapped_vertex(part, transform) for part in shape)


def compare(raster: str, vector: str, columns: dict[str, str]) -> str:
    """Checks ours.csv against theirs.csv, and describes the largest difference.

    A polygon may differ if it is invalid. Its extremes may differ if a vertex is all but on a grid
    line, since exactextract counts the sliver beyond the line.
    """
    ours, theirs = columns_of("ours.csv"), columns_of("theirs.csv")
    source, transform = ogr.Open(vector), gdal.Open(raster).GetGeoTransform()
    worst, excused = 0.0, set()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    for own, other in columns.items():
        for i, (a, b) in enumerate(zip(ours[own], theirs[other], strict=True)):
            if _difference(a, b) < 1e-5:
                worst = max(worst, _difference(a, b))
                continue
            feature = source.GetLayer(0).GetFeature(i)
            shape = feature.GetGeometryRef()
            agree(not shape.IsValid()
                  or own in ("min", "max") and _has_snapped_vertex(shape, transform),
                  f"exactextract, on the {own} of feature {i} in {vector}")
            excused.add(i)
    gdal.PopErrorHandler()
    return f"{worst:.0e}" + (f", but for {len(excused)} features" if excused else "")


def exactextract(bench: Bench, raster: str, vector: str,
                 names: Sequence[str], *flags: object) -> tuple[Timing, str]:
    """The fastest of its strategies. theirs.csv is left with the answer of one of the best two."""
    def words(strategy: str, *more: object) -> list[object]:
        return ["env", "GDAL_CACHEMAX=4096", bench.exactextract, "-r", raster, "-p", vector,
                "-o", "theirs.csv", "--strategy", strategy, *more, *flags, "-s", *names]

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
    # One trial is too noisy to choose by, so the two best are both timed in full.
    return min(((timed(choices[name], bench.runs, "theirs.csv"), name)
                for name in sorted(trials, key=trials.__getitem__)[:2]),
               key=lambda found: found[0].seconds)


def _in_qgis(script: str, *arguments: str) -> str | None:
    if not importlib.util.find_spec("qgis"):
        return None
    return timed(["env", "QT_QPA_PLATFORM=offscreen", "GDAL_CACHEMAX=4096", sys.executable,
                  pathlib.Path(__file__).with_name(script), *arguments], 1).printed


def qgis(raster: str, vector: str) -> float | None:
    """The seconds that zonal statistics take within a running QGIS; None if there is none."""
    printed = _in_qgis("qgis_zonal.py", raster, vector)
    return float(printed) if printed else None


def qgis_drawing(raster: str) -> dict[str, float]:
    """Seconds by zoom; empty if there is no QGIS."""
    return dict(json.loads(_in_qgis("qgis_draw.py", raster) or "{}"))

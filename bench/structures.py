"""Queries in process: against the k²-raster authors' code, and the papers' own experiments."""
import os
import re
import statistics
from typing import Any

import numpy as np
from osgeo import gdal

import inputs
from harness import Bench, Goal, agree, figure, records, run, table

SHAPES = {"k²-raster, plain": "K=2,2,2,2,2,2,2,2", "k²-raster, hybrid": "K=4,4,2,2,2,2",
          "default": "K=4,4", "k²-acc": "STRUCTURE=K2ACC"}


def _write_queries(cells: Any, span: int, searches: int, from_window: bool = True) -> None:
    """Random cells, and windows of up to 500 × 500 with a range of `span` values.

    The range holds the value of one of the window's cells, or else lies anywhere.
    """
    random = np.random.default_rng(1)
    np.savetxt("cells.txt", random.integers(0, cells.shape, (100 * searches, 2)), "%d")
    sizes = random.integers(0, 500, (searches, 2))
    starts = random.integers(0, np.array(cells.shape) - sizes)
    lows = random.integers(0, cells.max() - span + 1, searches)
    if from_window:
        own = cells[tuple((starts + random.integers(0, sizes + 1)).T)]
        lows = np.clip(own - random.integers(0, span + 1, searches), 0, cells.max() - span)
    np.savetxt("searches.txt", np.column_stack([
        starts[:, 0], (starts + sizes)[:, 0], starts[:, 1], (starts + sizes)[:, 1],
        lows, lows + span]), "%d")


def _plain_dem(bench: Bench) -> tuple[Any, Any]:
    """The DEM as the peers need it: from 0 up, with no nodata."""
    source = gdal.Open(inputs.dem(bench))
    cells = source.ReadAsArray()
    cells[cells == source.GetRasterBand(1).GetNoDataValue()] = 0
    return cells - cells.min(), source


def _authors(bench: Bench, path: str, program: str, queries: str, label: str, answer: int) -> float:
    """Microseconds for each query."""
    assert bench.k2_raster
    printed = [run(bench.k2_raster / program, path, queries, "-n", 3) for _ in range(bench.runs)]
    agree(int(re.findall(rf"{label} = (-?\d+)", printed[0])[0]) in (answer, 3 * answer), program)
    return statistics.median(float(re.findall(r"us/query = ([\d.]+)", text)[0]) for text in printed)


def cells_and_searches(bench: Bench) -> str:
    cells, source = _plain_dem(bench)
    files = {"K2R": inputs.to_k2r(inputs.in_memory(cells, source), "plain.k2r")}
    cells.astype("<i4").tofile("plain.bin")
    for name, kind in ("hybrid", ["-t", 1]), ("hybrid with vocabulary", ["-t", 11, "-p", 2]):
        if bench.k2_raster:
            files[f"authors' {name}"] = f"{kind[1]}.k2"
            run(bench.k2_raster / "encode", "plain.bin", *cells.shape, f"{kind[1]}.k2",
                "-k", 4, "-q", 2, "-l", 4, *kind)
    rows = {name: [os.path.getsize(path) / 1e6] for name, path in files.items()}
    theirs = list(files)[1:]
    for from_window in True, False:
        _write_queries(cells, 50, max(int(2000 * bench.scale), 50), from_window)
        ours, = records("bench_cells", files["K2R"], "cells.txt", "searches.txt")
        rows["K2R"] += [ours["cell_us"]] * from_window + [ours["search_us"]]
        for name in theirs:
            if from_window:
                rows[name].append(_authors(bench, files[name], "get_cell", "cells.txt",
                                           "Total value", ours["total"]))
            rows[name].append(_authors(bench, files[name], "get_cells_by_value", "searches.txt",
                                       "cells", ours["found"]))
    works = ["random cell", "search in the window's own values", "search in any range"]
    for i, (work, target) in enumerate(zip(works, [2, 3, 3]) if theirs else [], 1):
        best = min(rows[name][i] for name in theirs)
        bench.goals.append(Goal(work, f"{figure(rows['K2R'][i])} µs",
                                f"authors' k²-raster, {figure(best)}", best / rows["K2R"][i],
                                target))
    return table(["structure", "MB", *(f"{work}, µs" for work in works)],
                 ([name, *row] for name, row in rows.items()))


def range_join(bench: Bench) -> str:
    cells, source = _plain_dem(bench)
    rows = []
    for name in "default", "k²-acc":
        path = inputs.to_k2r(inputs.in_memory(cells, source), "plain.k2r", SHAPES[name])
        ranges = records("bench_join", path, inputs.zones(bench, "parcels"))
        works = {f"{name}, rectangle step": "filter", f"{name}, exact join": "exact"}
        sizes = {"filter": os.path.getsize(path), "exact": os.path.getsize(path),
                 "array": ranges[0]["array_bytes"], "packed": ranges[0]["packed_bytes"]}
        if name == "default":
            works |= {"scan of a 16-bit array": "array", "scan of a bit-packed array": "packed"}
            ours, theirs = (1e3 * statistics.mean(one[key] for one in ranges)
                            for key in ("exact", "array"))
            bench.goals.append(Goal("range join, mean of ranges", f"{figure(ours)} ms",
                                    f"16-bit array, {figure(theirs)}", theirs / ours, 10))
        for work, key in works.items():
            times = [1e3 * one[key] for one in ranges]
            rows.append([work, sizes[key] / 1e6, statistics.mean(times), statistics.median(times),
                         max(times)])
    return table(["work", "MB", "mean, ms", "median, ms", "worst, ms"], rows)


def papers(bench: Bench) -> str:
    heights = np.nan_to_num(gdal.Open(str(bench.data / "raster" / "slovenia_lidar_1m.tif"))
                            .ReadAsArray(), nan=-1) if bench.data else inputs.terrain(600)
    heights = np.maximum(heights, heights[heights >= 0].min())
    heights = (heights[1:, 1:] + heights[1:, :-1] + heights[:-1, 1:] + heights[:-1, :-1]) / 4
    rows = []
    for levels in 200, 1000, 4000, 14000:
        cells = ((heights - heights.min()) / np.ptp(heights) * (levels - 1)).astype("int16")
        _write_queries(cells, levels // 20, max(int(300 * bench.scale), 10))
        found = {}
        for name, option in SHAPES.items():
            source, tile = inputs.in_memory(cells), 256
            while name not in found:
                try:
                    path = inputs.to_k2r(source, "levels.k2r", option, f"BLOCKSIZE={tile}")
                    found[name], = records("bench_cells", path, "cells.txt", "searches.txt")
                    found[name]["note"] = "" if tile == 256 else f", tiles of {tile}"
                except RuntimeError as error:
                    if "distinct values" not in str(error):
                        raise
                    tile //= 2
        found["k³-tree"], = records("bench_cells", path, "cells.txt", "searches.txt", "k3")
        agree(len({(one["total"], one["found"]) for one in found.values()}) == 1, "structures")
        rows += [[f"{len(np.unique(cells)):,}", name + one.get("note", ""),
                  8 * one["bytes"] / cells.size, one["cell_us"], one["search_us"]]
                 for name, one in found.items()]
    return table(["values", "structure", "bits per cell", "random cell, µs", "search, µs"], rows)


def window_blocks(bench: Bench) -> str:
    return table(["window side", "blocks, one walk", "blocks, look-ups", "ratio",
                  "tiles read, one walk", "tiles read, look-ups"], (
        [row["name"], float(row["blocks"]), float(row["naive_blocks"]),
         row["naive_blocks"] / row["blocks"], float(row["tiles"]), float(row["naive_tiles"])]
        for row in records("bench_blocks", inputs.dem_k2r(bench))))

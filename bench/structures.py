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


def _write_queries(cells: Any, span: int, searches: int) -> None:
    """Random cells, and windows of up to 500 × 500 with a random range of `span` values."""
    random = np.random.default_rng(1)
    np.savetxt("cells.txt", random.integers(0, cells.shape, (100 * searches, 2)), "%d")
    sizes = random.integers(0, 500, (searches, 2))
    starts = random.integers(0, np.array(cells.shape) - sizes)
    lows = random.integers(0, cells.max() - span + 1, searches)
    np.savetxt("searches.txt", np.column_stack([
        starts[:, 0], (starts + sizes)[:, 0], starts[:, 1], (starts + sizes)[:, 1],
        lows, lows + span]), "%d")


def _plain_dem(bench: Bench) -> tuple[Any, Any]:
    """The DEM as the peers need it: from 0 up, with no nodata."""
    source = gdal.Open(inputs.dem(bench))
    cells = source.ReadAsArray()
    cells[cells == source.GetRasterBand(1).GetNoDataValue()] = 0
    return cells - cells.min(), source


def _authors(bench: Bench, kind: list[object], ours: dict[str, Any], shape: Any) -> list[float]:
    assert bench.k2_raster
    run(bench.k2_raster / "encode", "plain.bin", *shape, "plain.k2",
        "-k", 4, "-q", 2, "-l", 4, *kind)
    found = [os.path.getsize("plain.k2") / 1e6]
    for program, queries, label, answer in [
            ("get_cell", "cells.txt", "Total value", "total"),
            ("get_cells_by_value", "searches.txt", "cells", "found")]:
        printed = [run(bench.k2_raster / program, "plain.k2", queries, "-n", 3)
                   for _ in range(bench.runs)]
        given = int(re.findall(rf"{label} = (-?\d+)", printed[0])[0])
        agree(given in (ours[answer], 3 * ours[answer]), program)
        found.append(statistics.median(float(re.findall(r"us/query = ([\d.]+)", text)[0])
                                       for text in printed))
    return found


def cells_and_searches(bench: Bench) -> str:
    cells, source = _plain_dem(bench)
    _write_queries(cells, 50, max(int(5000 * bench.scale), 50))
    ours, = records("bench_cells", inputs.to_k2r(inputs.in_memory(cells, source), "plain.k2r"),
                    "cells.txt", "searches.txt")
    rows = {"K2R": [ours["bytes"] / 1e6, ours["cell_us"], ours["search_us"]]}
    if bench.k2_raster:
        cells.astype("<i4").tofile("plain.bin")
        rows["authors' hybrid"] = _authors(bench, ["-t", 1], ours, cells.shape)
        rows["authors' hybrid with vocabulary"] = _authors(bench, ["-t", 11, "-p", 2], ours,
                                                           cells.shape)
        for i, work, target in (1, "random cell", 2), (2, "cells in a 50 m range of a window", 3):
            theirs = min(row[i] for name, row in rows.items() if name != "K2R")
            bench.goals.append(Goal(work, f"{figure(rows['K2R'][i])} µs",
                                    f"authors' k²-raster, {figure(theirs)}",
                                    theirs / rows["K2R"][i], target))
    return table(["structure", "MB", "random cell, µs", "search, µs"],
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
            ours, theirs = (1e3 * statistics.median(one[key] for one in ranges)
                            for key in ("exact", "array"))
            bench.goals.append(Goal("range join, engine alone, median range", f"{figure(ours)} ms",
                                    f"16-bit array, {figure(theirs)}", theirs / ours, 10))
        for work, key in works.items():
            times = [1e3 * one[key] for one in ranges]
            rows.append([work, sizes[key] / 1e6, statistics.median(times), statistics.mean(times),
                         max(times)])
    return table(["work", "MB", "median, ms", "mean, ms", "worst, ms"], rows)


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
    return table(["window side", "blocks, one walk", "blocks, look-ups", "ratio", "tiles, one walk",
                  "tiles, look-ups"], (
        [row["name"], float(row["blocks"]), float(row["naive_blocks"]),
         row["naive_blocks"] / row["blocks"], float(row["tiles"]), float(row["naive_tiles"])]
        for row in records("bench_blocks", inputs.dem_k2r(bench))))

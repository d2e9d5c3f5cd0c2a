"""The sidecar index in whole joins, and the rectangle indexes on their own."""
import os

import inputs
from harness import Bench, Goal, agree, figure, k2join, records, table, timed


def sidecar(bench: Bench) -> str:
    vector, rows = inputs.tenfold_parcels(bench, "tenfold.gpkg"), []
    sizes = {}
    for kind in "STR", "CR":
        building = timed(["ogr_k2index", "-q", "-overwrite", "-type", kind, vector], 1)
        sizes[kind] = os.path.getsize(vector + ".k2x") / 1e6
        rows.append([f"building the {kind} index, {figure(sizes[kind])} MB", "", building, ""])
    bench.goals.append(Goal("size of the CR-tree", f"{figure(sizes['CR'])} MB",
                            f"STR tree, {figure(sizes['STR'])}", sizes["CR"] / sizes["STR"], 0.6,
                            at_most=True))
    for flags in ["-ge", 950], ["-ge", 1500], ["-top", 10]:
        name = " ".join(map(str, flags))
        plain = k2join(bench, inputs.dem_k2r(bench), vector, "-noindex", *flags, output="plain.csv")
        ours = k2join(bench, inputs.dem_k2r(bench), vector, *flags)
        agree(open("ours.csv").read() == open("plain.csv").read(), f"the index, for {name}")
        share = 100 * ours.counters["rows_written"] / plain.counters["features_read"]
        rows.append([f"`{name}`, selecting {figure(share)}%", plain, ours,
                     f"{ours.counters['features_read']:,}"])
        bench.goals.append(Goal(f"indexed GeoPackage, {name}", str(ours), f"no index, {plain}",
                                plain.seconds / ours.seconds, 8))
    return table(["work", "without index", "with index", "features read with it"], rows)


def rectangle_indexes(bench: Bench) -> str:
    count = int(1e6 * bench.scale)
    sets: dict[str, list[object]] = {"Gauss": ["gauss", count], "Zipf": ["zipf", count],
                                     "parcels": [inputs.zones(bench, "parcels")]}
    shares = ["0.001", "0.01", "0.1", "1"]
    return table(["rectangles", "type", "bytes each", *(f"{share}%, µs" for share in shares)], (
        [name, row["name"], *(float(row[key]) for key in ["bytes", *shares])]
        for name, words in sets.items() for row in records("bench_rectindex", *words)))

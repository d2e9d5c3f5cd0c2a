"""Two Dask workers against one process, and what each of them reads."""
import os
import warnings

import distributed

import inputs
import k2r
import k2r.dask
from harness import Bench, Goal, agree, figure, seconds_of, table


def bytes_read(bench: Bench) -> str:
    warnings.simplefilter("ignore", k2r.K2RWarning)
    raster = os.path.abspath(inputs.dem_k2r(bench))
    vector = os.path.abspath(inputs.tenfold_parcels(bench, "tenfold.fgb"))
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1",
                                  dashboard_address=None, local_directory="workers",
                                  scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
                                  ) as workers, distributed.Client(workers) as client:
        found = k2r.dask.join(client, raster, vector)
        seconds = seconds_of(lambda: k2r.dask.join(client, raster, vector), bench.runs)
    alone = seconds_of(lambda: k2r.join(raster, vector, geometry=False), bench.runs)
    bench.goals.append(Goal("two Dask workers, 10× the parcels", f"{figure(seconds)} s",
                            f"one process, {figure(alone)} s", seconds / alone, 1.5, at_most=True))
    counters: dict[str, float] = {}
    expected = k2r.join(raster, vector, geometry=False, explain=counters.update)
    agree(found.reset_index(drop=True).equals(expected), "the cluster and one process")
    parts = found.attrs["parts"]
    names = sorted({part["worker"] for part in parts})
    rows: list[list[object]] = [
        [f"worker {i}", *(sum(part[key] for part in parts if part["worker"] == name) / unit
                          for key, unit in (("features", 1), ("bytes_read", 1e6)))]
        for i, name in enumerate(names, 1)]
    rows.append(["one process", float(len(expected)), counters["bytes_read"] / 1e6])
    return (table(["reader", "features", "MB of raster read"], rows)
            + f"\n\nThe file has {figure(os.path.getsize(raster) / 1e6)} MB. The cluster took "
            f"{figure(seconds)} s, and one process on all cores {figure(alone)} s.")

"""What each Dask worker reads."""
import os
import time

import distributed

import inputs
import k2r
import k2r.dask
from harness import Bench, agree, figure, seconds_of, table
from k2r._parts import Source


def bytes_read(bench: Bench) -> str:
    raster, vector = os.path.abspath(inputs.dem_k2r(bench)), os.path.abspath(
        inputs.zones(bench, "parcels"))
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1",
                                  dashboard_address=None, local_directory="workers",
                                  scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
                                  ) as workers, distributed.Client(workers) as client:
        start = time.perf_counter()
        found = k2r.dask.join(client, raster, vector, parts=8)
        seconds = time.perf_counter() - start
    planning = seconds_of(lambda: Source(vector, None, None, []).plan(8, 8), 1)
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
            f"{figure(seconds)} s, of which planning takes about {figure(planning)} s.")

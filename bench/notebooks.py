"""k2r.join from Python, against the utility."""
import warnings

import geopandas
import pandas

import inputs
import k2r
from harness import Bench, Goal, agree, figure, k2join, seconds_of, table


def python_joins(bench: Bench) -> str:
    warnings.simplefilter("ignore", k2r.K2RWarning)
    raster, vector, runs = inputs.dem_k2r(bench), inputs.zones(bench, "parcels"), 2 * bench.runs + 1
    utility = k2join(bench, raster, vector).seconds
    whole = k2r.join(raster, vector)
    frame = geopandas.GeoDataFrame(whole[["id"]], geometry=whole.geometry)
    written = pandas.read_csv("ours.csv")["mean"]
    for found in whole, k2r.join(raster, frame):
        agree(((found["mean"] - written).abs().fillna(0) < 1e-9).all(), "Python and the utility")
    from_path = seconds_of(lambda: k2r.join(raster, vector, geometry=False), runs)
    from_frame = seconds_of(lambda: k2r.join(raster, frame), runs)
    to_wkb = seconds_of(frame.geometry.to_wkb, runs)

    some = frame.geometry[::len(frame) // 1000 + 1]
    with k2r.open(raster) as opened:
        each = 1e3 * seconds_of(lambda: [opened.join(shape) for shape in some], runs) / len(some)
    bench.goals += [
        Goal("Python, parcels from a path", f"{figure(from_path)} s",
             f"the utility, {figure(utility)} s", from_path / utility, 1, at_most=True),
        Goal("Python, parcels from a GeoDataFrame", f"{figure(from_frame)} s",
             f"the utility and to_wkb(), {figure(utility + to_wkb)} s",
             from_frame / (utility + to_wkb), 1, at_most=True),
        Goal("Python, one parcel on an open raster", f"{figure(each)} ms", "1 ms", each, 1,
             at_most=True)]
    return table(["work on the parcels", "s"], [
        ["gdal_k2join to CSV, whole process", utility],
        ["`k2r.join` from the path, without geometry", from_path],
        ["`k2r.join` from a GeoDataFrame", from_frame], ["GeoPandas' own `to_wkb()`", to_wkb],
        ["1,000 calls with one parcel each, on `k2r.open`", each]])

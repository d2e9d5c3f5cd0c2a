"""Joins whose input or result is a data frame."""
import os
from typing import Any

import geopandas
import pandas

from ._errors import Error
from ._flags import Outcome, Path, Progress, command_line, run
from ._layers import memory_file, read_frame, write_geometries

_ROW = "k2r_row"


def join_path(raster: Path, vector: Path, options: dict[str, Any],
              progress: Progress | None = None) -> tuple[pandas.DataFrame, Outcome]:
    with memory_file() as result:
        words = [*command_line(options), "-explain", "-lco", "SPATIAL_INDEX=NO"]
        outcome = run("join", [raster, vector, result], words, progress)
        return read_frame(result), outcome


def _join_frame(raster: Path, frame: geopandas.GeoDataFrame, options: dict[str, Any],
                progress: Progress | None) -> tuple[pandas.DataFrame, Outcome]:
    """Only the geometries go through OGR, so the frame's own columns come back untouched."""
    columns = list(frame.columns if options["select"] is None else options["select"])
    for name in columns:
        if name not in frame.columns:
            raise Error(f"select names the column {name!r}, which the GeoDataFrame lacks")
    with memory_file() as layer:
        write_geometries(frame, layer, _ROW)
        try:
            added, outcome = join_path(
                raster, layer, {**options, "select": None, "geometry": False}, progress)
        except Error as error:
            raise type(error)(str(error).replace(layer, "the GeoDataFrame")) from None
    outcome.warnings = [line.replace(layer, "the GeoDataFrame") for line in outcome.warnings]
    shapes = frame.geometry.name
    columns += [] if shapes in columns else [shapes]
    result = frame.iloc[added.pop(_ROW)][columns].copy()
    for wanted in added.columns.drop("name"):
        name, suffix = wanted, 0
        while name.lower() in {str(column).lower() for column in result.columns}:
            suffix += 1
            name = f"{wanted}_{suffix}"
        if suffix:
            outcome.warnings.append(
                f"the layer has a field named {wanted} already, so the new one is {name}")
        result[name] = added[wanted].array
    if options["s_srs"]:
        result = result.set_crs(options["s_srs"], allow_override=True)
    return result if options["geometry"] else pandas.DataFrame(result.drop(columns=shapes)), outcome


def join_to_frame(raster: Path, vector: Path | geopandas.GeoDataFrame, output: Path | None,
                  options: dict[str, Any],
                  progress: Progress | None) -> tuple[pandas.DataFrame, Outcome]:
    for name in "format", "layer_name", "layer_options", "dataset_options":
        if options[name]:
            raise Error(f"{name} needs an output, and a path as the vector")
    if isinstance(vector, (str, os.PathLike)):
        return join_path(raster, vector, options, progress)
    if not isinstance(vector, geopandas.GeoDataFrame):
        raise TypeError(f"vector must be a path or a GeoDataFrame, not {type(vector).__name__}")
    if output is not None:
        raise Error("output needs a path as the vector; call to_file() on the result instead")
    for name in "layer", "where", "sql", "dialect", "open_options":
        if options[name]:
            raise Error(f"{name} applies to a path; filter the GeoDataFrame itself instead")
    return _join_frame(raster, vector, options, progress)

"""The charts of the benchmark page."""
import pathlib
from typing import Any

import matplotlib
import matplotlib.figure
import numpy as np

from harness import figure

OURS, SECOND, THEIRS, LAST = "#0072b2", "#56b4e9", "#d55e00", "#999999"


def _axes(height: float) -> Any:
    matplotlib.rcParams.update({"svg.hashsalt": "k2r", "font.size": 10})
    axes = matplotlib.figure.Figure(figsize=(7.5, height), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _logarithmic(axis: Any, ticks: list[float]) -> None:
    axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    axis.set_ticks([], minor=True)


def size_against_speed(formats: dict[str, tuple[float, float]]) -> Any:
    """Each has its size and its speed of reading, as ratios to GeoTIFF's."""
    axes = _axes(4.2)
    for name, (size, speed) in formats.items():
        axes.plot(size, speed, "o", color=OURS if name.startswith("K2R") else THEIRS)
        is_below = size == 1  # the yardstick lies close to other GeoTIFFs
        axes.annotate(name.replace("`", "").replace(", ", ",\n"), (size, speed),
                      (0, -6 if is_below else 6), textcoords="offset points", ha="center",
                      va="top" if is_below else "bottom")
    axes.set_yscale("log")
    _logarithmic(axes.yaxis, [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 4])
    sizes, speeds = zip(*formats.values())
    axes.set(xlim=(min(sizes) - 0.1, max(sizes) + 0.1), ylim=(min(speeds) / 1.6, max(speeds) * 1.6),
             xlabel="size, times the best GeoTIFF's (left is better)",
             ylabel="read speed, times GeoTIFF's (up is better)")
    return axes.figure


def join_times(layers: dict[str, dict[str, float]]) -> Any:
    """For each layer, the seconds of each program."""
    axes = _axes(3.8)
    programs = list(next(iter(layers.values())))
    for place, (program, colour) in enumerate(zip(programs, [OURS, SECOND, THEIRS, LAST])):
        seconds = [times[program] for times in layers.values()]
        bars = axes.barh(np.arange(len(layers)) * (len(programs) + 1) + place, seconds,
                         color=colour, label=program)
        axes.bar_label(bars, [f"{figure(one)} s" for one in seconds], padding=3, fontsize=9)
    axes.set_yticks(np.arange(len(layers)) * (len(programs) + 1) + (len(programs) - 1) / 2,
                    list(layers))
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.set_xlabel("seconds for count, mean, min and max (shorter is better)")
    axes.legend(frameon=False, loc="lower right")
    return axes.figure


def save(chart: Any, path: pathlib.Path) -> None:
    chart.savefig(path, metadata={"Date": None, "Creator": None, "Format": None, "Type": None})

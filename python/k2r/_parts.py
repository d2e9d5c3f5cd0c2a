"""Plans the parts into which a cluster splits a layer, without reading the whole of it.

A layer with a spatial index is cut into boxes, from a sample of its features. Any other has to be
read whole by every task, and its features are dealt out in turn.
"""
import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

from . import _native

_FEATURES_PER_PART = 250_000
_PARTS_PER_THREAD = 4
_SAMPLES_PER_PART = 200
_MOST_SAMPLES = 100_000
# For dealing out a layer whose size is not known.
_RUN = 256

Point = Sequence[float]
Box = tuple[float, float, float, float]  # with its lower sides, without its upper ones
Part = tuple[str, Any]  # as k2r._native takes it

WITHOUT_ANCHOR: Part = ("without anchor", None)
_PLANE: Box = (-1e31, -1e31, 1e31, 1e31)


def _split(points: list[Point], box: Box, count: int) -> list[Box]:
    """Cuts across the longer side of the points, in proportion to the parts on each side."""
    if count == 1 or len(points) < 2:
        return [box]
    spans = [max(values) - min(values) for values in zip(*points)]
    axis = spans.index(max(spans))
    cut = sorted(point[axis] for point in points)[len(points) * (count // 2) // count]
    x0, y0, x1, y1 = box
    low, high = ((x0, y0, cut, y1), (cut, y0, x1, y1)) if axis == 0 else (
        (x0, y0, x1, cut), (x0, cut, x1, y1))
    return (_split([point for point in points if point[axis] < cut], low, count // 2)
            + _split([point for point in points if point[axis] >= cut], high, count - count // 2))


@dataclasses.dataclass
class Plan:
    parts: list[Part]
    # If so, the parts leave out the features that have no place, such as those without geometry.
    has_boxes: bool


def plan(path: bytes, keywords: Mapping[str, Any], parts: int | None, threads: int) -> Plan:
    unfiltered = {name: keywords[name] for name in ("layer", "open_options") if name in keywords}
    count, sample = _native.sample_layer(path, unfiltered, 1)
    if sample is None:
        wanted = parts or threads
        is_known = count > 0 and "where" not in keywords and "spat" not in keywords
        run = math.ceil(count / wanted) if is_known else _RUN
        return Plan([("turn", (run, index, wanted)) for index in range(wanted)], False)
    wanted = parts or max(_PARTS_PER_THREAD * threads, math.ceil(count / _FEATURES_PER_PART))
    _, sample = _native.sample_layer(path, unfiltered,
                                     min(_SAMPLES_PER_PART * wanted, _MOST_SAMPLES))
    return Plan([("box", box) for box in _split(list(sample or ()), _PLANE, wanted)], True)

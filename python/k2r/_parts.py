"""Splits a layer into spatially compact parts, and reads one part of it.

A feature belongs to the part whose box holds its first vertex. That vertex lies on the feature, so
a spatial filter on the box cannot miss it, and boxes that tile the plane give it exactly one part.
"""
import dataclasses
import math
import random
from collections.abc import Iterator
from typing import Any

from osgeo import ogr

from ._errors import Error
from ._flags import Path
from ._layers import new_layer, open_vector

SOURCE_ID = "source_id"
_SAMPLE_SIZE = 100_000
_FEATURES_PER_PART = 250_000

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # with its lower sides, without its upper ones


def _anchor(shape: Any) -> Point | None:
    if shape is None or shape.IsEmpty():
        return None
    if shape.GetGeometryCount():
        members = (_anchor(shape.GetGeometryRef(i)) for i in range(shape.GetGeometryCount()))
        return next(filter(None, members), None)
    x, y = shape.GetPoint_2D(0)
    return (x, y) if abs(x) < 1e30 and abs(y) < 1e30 else None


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
    boxes: list[Box | None]  # None is the part of the features that have no place
    features: int
    # Whether ids give the input order, and the source finds features by place or id quickly.
    # If not, positions stand in for ids, and each part reads the whole layer.
    by_id: bool


@dataclasses.dataclass
class Source:
    path: Path
    layer: str | None
    where: str | None
    open_options: list[str]

    def open(self) -> tuple[Any, Any]:
        """The layer lives as long as its dataset, which comes first."""
        dataset = open_vector(self.path, self.open_options)
        layers = [dataset.GetLayer(i) for i in range(dataset.GetLayerCount())]
        chosen = [layer for layer in layers if layer.GetGeomType() != ogr.wkbNone
                  and self.layer in (None, layer.GetName())]
        if len(chosen) != 1:
            raise Error(f"{self.path}: layer must name one with geometry, among: "
                        + ", ".join(layer.GetName() for layer in layers))
        if self.where and chosen[0].SetAttributeFilter(self.where) != 0:
            raise Error(f"{self.path}: where cannot be applied")
        return dataset, chosen[0]

    def plan(self, parts: int | None, least_parts: int) -> Plan:
        """Reads the layer once, and keeps a bounded sample of where its features are."""
        dataset, layer = self.open()
        chance = random.Random(0)
        sample: list[Point] = []
        count, last_id, has_unplaced = 0, -1, False
        by_id = bool(layer.TestCapability(ogr.OLCFastSpatialFilter)
                     and layer.TestCapability(ogr.OLCRandomRead))
        for count, feature in enumerate(layer, 1):
            by_id, last_id = by_id and feature.GetFID() > last_id, feature.GetFID()
            point = _anchor(feature.GetGeometryRef())
            if point is None:
                has_unplaced = True
            elif len(sample) < _SAMPLE_SIZE:
                sample.append(point)
            elif (place := chance.randrange(count)) < _SAMPLE_SIZE:
                sample[place] = point
        wanted = parts or max(least_parts, math.ceil(count / _FEATURES_PER_PART))
        boxes: list[Box | None] = [*_split(sample, (-1e31, -1e31, 1e31, 1e31), wanted)]
        return Plan(boxes + [None] * has_unplaced, count, by_id)

    @staticmethod
    def _features(layer: Any, by_id: bool,
                  part: Box | set[int] | None) -> Iterator[tuple[int, Any]]:
        if by_id and isinstance(part, set):
            yield from ((number, layer.GetFeature(number)) for number in part)
            return
        if by_id and isinstance(part, tuple):
            layer.SetSpatialFilterRect(*(side + sign * 1e-6 * (abs(side) + 1)
                                         for side, sign in zip(part, (-1, -1, 1, 1))))
        for position, feature in enumerate(layer):
            number = feature.GetFID() if by_id else position
            if isinstance(part, set):
                belongs = number in part
            elif (point := _anchor(feature.GetGeometryRef())) and part:
                belongs = part[0] <= point[0] < part[2] and part[1] <= point[1] < part[3]
            else:
                belongs = point is None and part is None
            if belongs:
                yield number, feature

    def copy(self, part: Box | set[int] | None, by_id: bool, path: str) -> int:
        """Copies the features of a box, or those with some ids, in input order. Counts them."""
        dataset, layer = self.open()
        count = 0
        with new_layer(path, layer.GetName(), layer.GetSpatialRef()) as copy:
            copy.CreateFields([*layer.schema, ogr.FieldDefn(SOURCE_ID, ogr.OFTInteger64)])
            places = list(range(len(layer.schema)))
            for count, (number, feature) in enumerate(self._features(layer, by_id, part), 1):
                new = ogr.Feature(copy.GetLayerDefn())
                new.SetFromWithMap(feature, True, places)
                new.SetFID(number)
                new.SetFieldInteger64(len(places), number)
                if copy.CreateFeature(new) != 0:
                    raise Error(f"{self.path}: cannot copy feature {feature.GetFID()}")
        return count

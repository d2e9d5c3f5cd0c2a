"""Features that the caller holds in memory. Only their geometries go to the engine."""
import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import pandas

from . import _frames, _keywords, _shapes
from ._errors import Error
from ._keywords import is_from
from ._tables import Table, objects

_KINDS = "a path, a GeoDataFrame, a GeoSeries, geometries, a GeoJSON mapping or an OGR layer"


@functools.lru_cache(maxsize=32)
def _crs_of(text: str) -> Any:
    import pyproj
    return pyproj.CRS(text)


@functools.lru_cache(maxsize=32)
def _wkt_of(definition: str) -> bytes:
    """pyproj takes longer over this than a small join does."""
    return _keywords.crs("crs", _crs_of(definition))


@dataclasses.dataclass
class Features:
    name: str
    shapes: Any  # a GeometryArray
    # The rows that the shapes belong to, and the place of the shapes among its columns, if any.
    frame: pandas.DataFrame | None = None
    geometry_place: int | None = None
    is_geojson: bool = False

    def assume_wgs84_if_off(self, extent: tuple[float, float, float, float]) -> None:
        """GeoJSON is in degrees by its standard, but libraries also use it for any coordinates."""
        placed = self.shapes[~(self.shapes.isna() | self.shapes.is_empty)]
        if not len(placed):
            return
        west, south, east, north = placed.total_bounds
        is_off = east < extent[0] or west > extent[2] or north < extent[1] or south > extent[3]
        if is_off and -180 <= west and east <= 180 and -90 <= south and north <= 90:
            self.shapes.crs = _crs_of("EPSG:4326")

    def _labels(self) -> list[bytes]:
        """For a chart's legend: a column called name, or else the index."""
        if self.frame is None:
            return []
        places = [i for i, label in enumerate(self.frame.columns) if label == "name"]
        names = self.frame.iloc[:, places[0]] if places else self.frame.index
        return [str(name).encode(errors="replace") for name in names]

    def for_engine(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        own = self.shapes.crs
        return {"name": self.name, "wkb": _shapes.to_wkb(self.shapes),
                "crs": keywords.get("s_srs") or (b"" if own is None else _wkt_of(own.srs)),
                "needs_crs": self.geometry_place is not None,
                "labels": self._labels() if "chart" in keywords else []}

    def columns_for(self, select: Any) -> list[int]:
        labels = pandas.Index([]) if self.frame is None else self.frame.columns
        return _frames.column_places(labels, select, self.name) if (
            self.frame is not None or select is not None) else []

    def result(self, table: Table, places: list[int], keywords: Mapping[str, Any],
               warnings: list[str]) -> pandas.DataFrame:
        has_geometry = keywords.get("geometry", True)
        crs = _crs_of(keywords["s_srs"].decode()) if keywords.get("s_srs") else None
        if self.geometry_place is not None:
            geometry = self.geometry_place if has_geometry else None
            places = [place for place in places if place != self.geometry_place or has_geometry]
            places += [] if geometry is None or geometry in places else [geometry]
            return _frames.extended_frame(self.frame, places, geometry, crs, table, warnings)
        positions = table.ids[table.rows]
        shapes = self.shapes[positions] if has_geometry else None
        if shapes is not None and crs is not None:
            shapes.crs = crs
        copied = [] if self.frame is None else [
            (self.frame.columns[place], self.frame.iloc[:, place].array.take(positions))
            for place in places]
        return _frames.new_frame(table, copied, shapes, warnings, positions)


def _from_frame(frame: Any, name: str) -> Features:
    active = frame._geometry_column_name
    plain = pandas.DataFrame(frame)
    for place, label in enumerate(frame.columns):
        if label == active or (frame.columns.nlevels > 1 and label[0] == active):
            shapes = (plain[label] if frame.columns.is_unique else plain.iloc[:, place]).array
            if shapes.dtype.name == "geometry":
                return Features(name, shapes, frame, place)
    raise Error(f"{name} has no active geometry column; choose one with set_geometry()")


def _from_series(series: Any) -> Features:
    name = "geometry" if series.name is None else series.name
    frame = pandas.DataFrame({name: series.array}, copy=False)
    frame.index = series.index
    return Features("the GeoSeries", series.array, _frames.as_geo_frame(frame, name), 0)


def _as_mapping(item: Any) -> Mapping[str, Any] | None:
    found = getattr(item, "__geo_interface__", item)
    return found if isinstance(found, Mapping) and "type" in found else None


def _shape_of(item: Any) -> Any:
    if item is None or is_from(item, "shapely", "BaseGeometry"):
        return item
    mapping = _as_mapping(item)
    if mapping is None:
        raise _keywords.wrong_type("each item of vector", "a geometry or a GeoJSON mapping", item)
    if mapping["type"] == "Feature":
        return _shape_of(mapping.get("geometry"))
    import shapely.errors
    import shapely.geometry
    try:
        return shapely.geometry.shape(mapping)
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError,
            AssertionError) as error:
        raise Error(f"vector holds a {mapping['type']} that is not GeoJSON: {error}") from None


def _properties_of(features: list[Mapping[str, Any]]) -> pandas.DataFrame:
    rows = [feature.get("properties") or {} for feature in features]
    if not all(isinstance(row, Mapping) for row in rows):
        raise Error("vector holds a Feature whose properties are not a mapping")
    if any(feature.get("id") not in (None, row.get("id")) for row, feature in zip(rows, features)):
        key, = _frames.unused_names(["id"], (name for row in rows for name in row), [])
        rows = [{**row, key: feature.get("id")} for row, feature in zip(rows, features)]

    def column(name: str) -> Any:
        values = [row.get(name) for row in rows]
        kinds = {type(value) for value in values}
        if kinds - {type(None)} == {int} and max(abs(value or 0) for value in values) < 2 ** 63:
            return pandas.array(values, "Int64" if None in values else "int64")
        return pandas.Series(objects(values), dtype=float if kinds - {int, type(None)} == {float}
                             else bool if kinds == {bool} else object)

    names = dict.fromkeys(name for row in rows for name in row)
    return pandas.DataFrame({name: column(name) for name in names}, pandas.RangeIndex(len(rows)))


def _stated_crs(mappings: list[Mapping[str, Any]]) -> Any:
    try:
        names = {((one.get("crs") or {}).get("properties") or {}).get("name") for one in mappings}
        found = [_crs_of(name) if name else None for name in names]
    except (AttributeError, TypeError, RuntimeError):
        raise Error("vector has a crs member that names no CRS") from None
    if any(crs != found[0] for crs in found):
        raise Error("the items of vector do not all state the same CRS")
    return found[0] if found else None


def _from_items(given: list[Any], crs: Any = None) -> Features:
    items: list[Any] = []
    stated: list[Mapping[str, Any]] = []
    for item in given:
        is_shape = item is None or is_from(item, "shapely", "BaseGeometry")
        mapping = None if is_shape else _as_mapping(item)
        stated += [mapping] if mapping else []
        is_collection = mapping is not None and mapping["type"] == "FeatureCollection"
        items += (mapping.get("features") or ()) if mapping and is_collection else [item]
    crs = _stated_crs(stated) or crs
    shapes = _shapes.as_array([_shape_of(item) for item in items], crs)
    mappings = [{} if shape is item else _as_mapping(item) or {}
                for item, shape in zip(items, shapes)]
    if not any(mappings):
        return Features("the geometries", shapes)
    return Features("the GeoJSON", shapes, _properties_of(mappings), is_geojson=True)


def features_of(vector: Any) -> Features:
    if is_from(vector, "shapely", "BaseGeometry"):
        return Features("the geometry", _shapes.as_array([vector], None))
    if is_from(vector, "geopandas", "GeoDataFrame"):
        return _from_frame(vector, "the GeoDataFrame")
    if is_from(vector, "geopandas", "GeoSeries"):
        return _from_series(vector)
    if is_from(vector, "geopandas", "GeometryArray"):
        return Features("the geometries", vector)
    if (mapping := _as_mapping(vector)) is not None:
        return _from_items([mapping])
    if _keywords.is_list(vector) and not isinstance(vector, pandas.DataFrame):
        return _from_items(list(vector), getattr(vector, "crs_wkt", None) or None)
    raise _keywords.wrong_type("vector", _KINDS, vector)

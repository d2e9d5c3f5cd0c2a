"""Makes the data frames that joins return."""
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas

from . import _keywords, _native
from ._errors import Error
from ._tables import Table, objects


def unused_names(wanted: Iterable[str], taken: Iterable[object], warnings: list[str]) -> list[str]:
    """A new column never replaces an old one. As in files, case does not tell names apart."""
    known = {str(name).lower() for name in taken}
    names = []
    for first in wanted:
        name, suffix = first, 0
        while name.lower() in known:
            suffix += 1
            name = f"{first}_{suffix}"
        if suffix:
            warnings.append(
                f"the layer has a field named {first} already, so the new one is {name}")
        known.add(name.lower())
        names.append(name)
    return names


def as_geo_frame(frame: pandas.DataFrame, geometry: Any) -> pandas.DataFrame:
    """GeoDataFrame's constructor would look through every column, and convert some."""
    import geopandas
    frame.__class__ = geopandas.GeoDataFrame
    frame._geometry_column_name = geometry
    return frame


def _counts_up(positions: Any) -> bool:
    return bool((positions == np.arange(len(positions))).all())


def _take(values: Any, positions: Any) -> Any:
    is_all = len(positions) == len(values) and _counts_up(positions)
    return values if is_all else values.take(positions)


def _unconverted(values: Any) -> Any:
    """pandas would take objects that look like times for its own, which hold fewer years."""
    return pandas.Series(values, dtype=object) if values.dtype == object else values


def new_frame(table: Table, copied: list[tuple[str, Any]], shapes: Any, warnings: list[str],
              index: Any = None, last: Sequence[tuple[str, Any]] = ()) -> pandas.DataFrame:
    """`copied`, `last` and `shapes`, which may be None, have a value for each row."""
    columns = [*copied, *((column.name, column.to_pandas()) for column in table.added), *last]
    names = unused_names((name for name, _ in columns), (), warnings)
    if shapes is not None and "geometry" in names:
        names[names.index("geometry")] = unused_names(["geometry"], names, [])[0]
    data = {name: _unconverted(values) for name, (_, values) in zip(names, columns)}
    if shapes is not None:
        data["geometry"] = shapes
        for name in names[len(names) - len(last):]:
            data[name] = data.pop(name)
    frame = pandas.DataFrame(data or None, None if data else range(len(table.rows)), copy=False)
    if index is not None and len(index) and not _counts_up(index):
        frame.index = index
    return frame if shapes is None else as_geo_frame(frame, "geometry")


def layer_frame(table: Table, warnings: list[str]) -> pandas.DataFrame:
    """A GeoDataFrame if the table has geometries."""
    shapes = None
    if table.geometries is not None:
        from ._shapes import from_wkb
        shapes = _take(from_wkb(table.geometries, table.crs or None), table.rows)
    first, last = ([(column.name, _take(column.to_pandas(), table.rows))
                    for column in table.copied if column.is_last == is_last]
                   for is_last in (False, True))
    return new_frame(table, first, shapes, warnings, last=last)


def column_places(labels: pandas.Index, select: Any, owner: str) -> list[int]:
    """A label may stand for several columns: its repeats, or all below it."""
    if select is None:
        return list(range(len(labels)))
    if isinstance(select, str) and select not in labels:
        select = _native.split_list(_keywords.text("select", select))
    elif not _keywords.is_list(select) or (labels.nlevels > 1 and isinstance(select, tuple)):
        select = [select]
    places: list[int] = []
    for label in select:
        try:
            found = [i for i, own in enumerate(labels)
                     if own == label or (labels.nlevels > 1 and own[0] == label)]
            hash(label)
        except (TypeError, ValueError):
            raise _keywords.wrong_type("each item of select", "a column's label", label) from None
        if not found:
            raise Error(f"select names the column {label!r}, which {owner} lacks")
        places += found
    return list(dict.fromkeys(places))


def extended_frame(frame: pandas.DataFrame, places: list[int], geometry: int | None, crs: Any,
                   table: Table, warnings: list[str]) -> pandas.DataFrame:
    """The matching rows of a frame's columns at `places`, untouched, and then the new columns.

    The column at `geometry` is the result's geometry, and gets `crs` unless that is None.
    """
    positions = table.ids[table.rows]
    kept = pandas.DataFrame(frame)
    if places != list(range(frame.shape[1])):
        kept = kept.take(places, axis=1)
    kept = kept.copy() if len(positions) == len(kept) and _counts_up(positions) else kept.take(
        positions)
    index, labels = kept.index, kept.columns
    names = unused_names((column.name for column in table.added), labels.get_level_values(0),
                         warnings)
    added = pandas.DataFrame({len(places) + i: _unconverted(column.to_pandas())
                              for i, column in enumerate(table.added)}, copy=False)
    # By position, as labels may repeat.
    kept.index, kept.columns = pandas.RangeIndex(len(kept)), pandas.RangeIndex(len(places))
    if geometry is not None and crs is not None:
        import geopandas
        place = places.index(geometry)
        kept = kept.copy(deep=False)
        kept[place] = geopandas.GeoSeries(kept[place]).set_crs(crs, allow_override=True)
    result = pandas.concat([kept, added], axis=1, copy=False, ignore_index=True)
    result.index = index
    padding = ("",) * (labels.nlevels - 1)
    if padding:
        result.columns = pandas.MultiIndex.from_tuples(
            [*labels, *((name, *padding) for name in names)], names=labels.names)
    else:
        result.columns = pandas.Index(objects([*labels, *names]), object, name=labels.name)
    result.attrs = dict(frame.attrs)
    return result if geometry is None else as_geo_frame(result, frame._geometry_column_name)

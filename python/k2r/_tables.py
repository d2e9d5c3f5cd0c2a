"""The columns that a join returns, and their pandas types."""
import dataclasses
import datetime
from typing import Any

import numpy as np
import pandas

# Times are milliseconds since 1970. pandas holds those whose nanoseconds fit 64 bits.
_MOST_MILLISECONDS = (2 ** 63 - 1) // 10 ** 6
_TIMES = ("date", "local time", "instant")


def objects(items: Any) -> Any:
    """An array of the items as they are, though they may be lists."""
    return np.fromiter(items, object, len(items))


@dataclasses.dataclass
class Column:
    name: str
    kind: str
    values: Any
    is_null: Any = None
    # Of an added column: its place in the request and, for frac, its class.
    origin: int = 0
    class_value: float | None = None
    # Of a statistic of one band: its name, and the band's number, variable, time and coordinates.
    band: dict[str, Any] | None = None
    # Of a text column: what its values count through.
    choices: list[str] = dataclasses.field(default_factory=list)
    # Of a copied column: whether it goes after all others, as the key of a layer does.
    is_last: bool = False
    # Of a column of dates: those that no calendar has, by position.
    texts: dict[int, str] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.values, list):
            self.values = objects(self.values)
        if self.is_null is not None:
            self.is_null = self.is_null.view(bool)

    def _time(self, milliseconds: int) -> Any:
        found = np.datetime64(milliseconds, "ms")
        time = found.item()
        if not isinstance(time, datetime.datetime):
            return found
        if self.kind == "date":
            return time.date()
        return time.replace(tzinfo=datetime.timezone.utc) if self.kind == "instant" else time

    def _times(self) -> Any:
        if self.texts or np.abs(self.values).max(initial=0) > _MOST_MILLISECONDS:
            return objects([None if is_null else self.texts.get(i) or self._time(value)
                            for i, (value, is_null)
                            in enumerate(zip(self.values.tolist(), self.is_null))])
        times = self.values.astype("datetime64[ms]").astype("datetime64[ns]")
        times[self.is_null] = np.datetime64("NaT")
        is_zoned = self.kind == "instant" and not self.is_null.all()
        return pandas.DatetimeIndex(times, tz="UTC").array if is_zoned else times

    def to_pandas(self) -> Any:
        """Whole numbers stay whole, even beside nulls."""
        if self.kind in _TIMES:
            return self._times()
        if self.kind == "text":
            return objects([*self.choices, None])[np.where(self.is_null, -1, self.values)]
        if self.kind == "verdict":
            return objects(["probable", "definitive"])[self.values]
        values = self.values.astype(bool) if self.kind == "boolean" else self.values
        if self.is_null is None or not self.is_null.any():
            return values
        if self.kind == "real":
            return np.where(self.is_null, np.nan, values)
        if self.kind == "boolean":
            return pandas.arrays.BooleanArray(values, self.is_null)
        return pandas.arrays.IntegerArray(values, self.is_null)


@dataclasses.dataclass
class Table:
    ids: Any  # of the features that have a row
    rows: Any  # for each row, its feature among those
    added: list[Column]  # a value for each row
    copied: list[Column]  # a value for each feature
    geometries: list[bytes | None] | None
    crs: str

    @classmethod
    def of(cls, native: dict[str, Any]) -> "Table":
        columns: dict[str, Any] = {key: [Column(**column) for column in native[key]]
                                   for key in ("added", "copied")}
        return cls(**{**native, **columns})


def _concatenate(pieces: list[Column]) -> Column:
    starts = np.cumsum([0, *(len(piece.values) for piece in pieces)])
    first = pieces[0]
    return dataclasses.replace(
        first, values=np.concatenate([piece.values for piece in pieces]),
        kind="instant" if any(piece.kind == "instant" for piece in pieces) else first.kind,
        is_null=None if first.is_null is None else np.concatenate([p.is_null for p in pieces]),
        texts={int(start) + i: text for start, piece in zip(starts, pieces)
               for i, text in piece.texts.items()})


def _with_all_classes(table: Table, models: dict[tuple[int, float], Column]) -> list[Column]:
    """A part has columns only for the classes that it met; the others have a share of 0."""
    own = {(column.origin, column.class_value or 0): column for column in table.added}
    some_class = {column.origin: column.values for column in table.added}
    nothing = np.full(len(table.rows), np.nan)
    return [own[key] if key in own else dataclasses.replace(
        model, values=0 * some_class.get(model.origin, nothing)) for key, model in models.items()]


def merge(parts: list[Table]) -> Table:
    """The rows of all parts of a layer, part after part."""
    models = dict(sorted({(column.origin, column.class_value or 0): column
                          for part in parts for column in part.added}.items()))
    starts = np.cumsum([0, *(len(part.ids) for part in parts)])
    geometries = [wkb for part in parts for wkb in part.geometries or ()]
    return Table(
        np.concatenate([part.ids for part in parts]),
        np.concatenate([part.rows + start for part, start in zip(parts, starts)]),
        [_concatenate([*pieces])
         for pieces in zip(*(_with_all_classes(part, models) for part in parts))],
        [_concatenate([*pieces]) for pieces in zip(*(part.copied for part in parts))],
        None if parts[0].geometries is None else geometries, parts[0].crs)

"""The cells of each feature as arrays, and statistics that are functions of those."""
import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _keywords
from ._errors import Error

if TYPE_CHECKING:
    from ._tables import Table

_RANGE = "range", "eq", "gt", "ge", "lt", "le"
_NOT_FOR_CELLS = ("stats", "bins", "top", "bottom", "match", "chart", "fill_weight", "prefix",
                  "progress")
_ARRAYS = "col", "row", "x", "y", "coverage", "value"


def _call(function: Callable[[Any, Any], Any], values: Any, coverage: Any) -> Any:
    try:
        return function(values, coverage)
    except TypeError as error:
        raise TypeError("a function among the stats is called with (values, coverage), and "
                        f"{getattr(function, '__name__', 'one')} failed: {error}") from error


@dataclasses.dataclass
class Wishes:
    functions: list[Callable[[Any, Any], Any]]
    wants_arrays: bool
    has_own_count: bool  # which only makes the join give a row for each feature

    def keywords_of_cells(self, keywords: dict[str, Any]) -> dict[str, Any]:
        """Statistics cover all of a feature's cells, whatever the range."""
        keeps_range = self.wants_arrays or keywords.get("over_time") == b"count"
        dropped = _NOT_FOR_CELLS + (() if keeps_range else _RANGE)
        return {**{name: value for name, value in keywords.items() if name not in dropped},
                "cells": True, "long": True, "geometry": False}

    def added_to(self, table: "Table", cells: "Table", prefix: str) -> "Table":
        import numpy as np
        from ._tables import Column, objects
        counts = [column for column in table.added if column.band]
        bands = dict.fromkeys(max(column.band["number"], 1) for column in counts if column.band)
        added = [column for column in table.added if not (self.has_own_count and column.band)]
        own = {column.name: column.values for column in reversed(cells.added)}
        # The cells of one feature and band lie together.
        ids = cells.ids[cells.rows]
        changes = (np.diff(ids) != 0) | (np.diff(own["band"]) != 0)
        starts = np.flatnonzero(np.r_[len(ids) > 0, changes])
        parts = {(ids[start], own["band"][start]): slice(start, end)
                 for start, end in zip(starts, [*starts[1:], len(ids)])}
        for band in bands:
            suffix = f"_b{band}" if len(bands) > 1 else ""
            slices = [parts.get((one, band), slice(0)) for one in table.ids[table.rows]]
            added += [Column(prefix + name + suffix, "object",
                             objects([own[name][part] for part in slices]))
                      for name in _ARRAYS if self.wants_arrays]
            for function in self.functions:
                results = [_call(function, own["value"][part], own["coverage"][part])
                           if part.stop else np.nan for part in slices]
                name = getattr(function, "__name__", "function").strip("<>")
                are_numbers = all(isinstance(one, (int, float, np.number)) for one in results)
                added.append(Column(prefix + name + suffix, "object",
                                    np.array(results) if are_numbers else objects(results)))
        return dataclasses.replace(table, added=added)


def take_wishes(given: dict[str, Any]) -> Wishes | None:
    """Leaves in the keywords of a join what the engine does itself."""
    stats = given["stats"]
    stats = [stats] if callable(stats) else list(stats) if _keywords.is_list(stats) else None
    functions = [one for one in stats or () if callable(one)]
    wants_arrays = isinstance(given["cells"], str) and given["cells"] == "arrays"
    if stats is not None:
        given["stats"] = [one for one in stats if not callable(one)]
    if not functions and not wants_arrays:
        return None
    if functions and wants_arrays:
        raise Error("cells as arrays cannot be combined with a function among the stats")
    has_own_count = not given["stats"]
    given.update(cells=given["cells"] and not wants_arrays, stats=given["stats"] or "count")
    return Wishes(functions, wants_arrays, has_own_count)

"""Turns keyword arguments into a utility's command line, and runs it."""
import dataclasses
import datetime
import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from . import _native
from ._errors import K2RWarning

Path = str | os.PathLike[str]
Instant = str | datetime.date
Pairs = Mapping[str, object]
Progress = Callable[[float], object]
Explain = Callable[[dict[str, float]], object]

_RENAMED = {"bands": "b", "layer": "l", "format": "f", "layer_name": "nln", "open_options": "oo",
            "layer_options": "lco", "dataset_options": "dsco", "creation_options": "co",
            "form": "as"}
_NEGATED = {"geometry": "-nogeom", "use_index": "-noindex"}


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _words(name: str, value: Any) -> list[str]:
    flag = "-" + _RENAMED.get(name, name)
    if name in _NEGATED:
        return [] if value else [_NEGATED[name]]
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    if isinstance(value, Mapping):
        return [word for key, item in value.items() for word in (flag, f"{key}={_text(item)}")]
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [flag, _text(value)]
    if name == "bands":
        return [word for band in value for word in (flag, _text(band))]
    if name in ("stats", "select"):
        quoted = (item.replace("\\", "\\\\").replace('"', '\\"') for item in value)
        return [flag, ",".join(f'"{item}"' for item in quoted)]
    if name == "range":
        low, high = value
        if low is None or high is None:
            return _words("ge", low) + _words("le", high)
    return [flag, *map(_text, value)]


def command_line(options: Mapping[str, Any]) -> list[str]:
    return [word for name, value in options.items() for word in _words(name, value)]


@dataclasses.dataclass
class Outcome:
    printed: str
    counters: dict[str, float]
    warnings: list[str]

    def tell(self, explain: Explain | None = None) -> None:
        """Warns as if from the caller of the public function."""
        for line in self.warnings:
            warnings.warn(line, K2RWarning, stacklevel=3)
        if explain:
            explain(self.counters)


def run(name: str, operands: Sequence[Path], words: Sequence[str],
        progress: Progress | None = None) -> Outcome:
    printed, counters, lines = _native.run(
        name, [os.fsencode(operand) for operand in operands],
        [os.fsencode(word) for word in words], progress)
    return Outcome(printed, json.loads(counters or "{}"), lines)

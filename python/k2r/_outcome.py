"""What a call has to tell besides its result."""
import dataclasses
import json
import sys
import types
import warnings
from typing import Any

from ._errors import K2RWarning
from ._keywords import Explain


@dataclasses.dataclass
class Outcome:
    warnings: list[str]
    counters_json: str
    result: Any

    @property
    def counters(self) -> dict[str, float]:
        return dict(json.loads(self.counters_json or "{}"))

    def tell(self, explain: Explain | None = None) -> Any:
        """Warns as if from the nearest caller outside this package, and returns the result."""
        # Not this frame, which would then keep itself and the caller's arguments alive.
        frame: types.FrameType | None = sys._getframe(1)
        level = 2
        while self.warnings and frame and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        for line in self.warnings:
            warnings.warn(line, K2RWarning, stacklevel=level)
        if explain:
            explain(self.counters)
        return self.result

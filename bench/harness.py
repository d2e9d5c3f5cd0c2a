"""Times processes and functions, and writes figures as Markdown."""
import dataclasses
import json
import math
import pathlib
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

Words = Sequence[object]


@dataclasses.dataclass
class Goal:
    work: str
    ours: str
    peer: str
    ratio: float
    target: float
    at_most: bool = False

    @property
    def margin(self) -> float:
        """At least 1 if the goal is met."""
        return self.target / self.ratio if self.at_most else self.ratio / self.target


@dataclasses.dataclass
class Bench:
    data: pathlib.Path | None
    exactextract: str | None
    k2_raster: pathlib.Path | None
    runs: int
    scale: float  # of generated inputs
    goals: list[Goal] = dataclasses.field(default_factory=list)
    charts: dict[str, Any] = dataclasses.field(default_factory=dict)  # by their files' names


@dataclasses.dataclass
class Timing:
    seconds: float
    megabytes: float
    printed: str
    counters: dict[str, float]

    def __str__(self) -> str:
        return f"{figure(self.seconds)} s, {self.megabytes:.0f} MB"


def run(*words: object) -> str:
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{words[0]}: {done.stderr}")
    return done.stdout


def records(*words: object) -> list[dict[str, Any]]:
    return [json.loads(line) for line in run(*words).splitlines()]


def timed(words: Words, runs: int, removing: str | None = None) -> Timing:
    """The median run of a whole process, with the peak memory of all runs."""
    timings = []
    for _ in range(runs):
        if removing:
            pathlib.Path(removing).unlink(missing_ok=True)
        start = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f", "%M", *map(str, words)],
                              capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise RuntimeError(f"{words[0]}: {done.stderr}")
        *said, peak = done.stderr.splitlines()
        counters = json.loads(said[-1]) if said and said[-1].startswith("{") else {}
        timings.append(Timing(seconds, int(peak) / 1024, done.stdout, counters))
    middle = sorted(timings, key=lambda timing: timing.seconds)[runs // 2]
    return dataclasses.replace(middle, megabytes=max(timing.megabytes for timing in timings))


def k2join(bench: Bench, raster: object, vector: object, *flags: object,
           output: str = "ours.csv") -> Timing:
    return timed(["gdal_k2join", "-q", "-explain", "-nogeom", *flags, raster, vector, output],
                 2 * bench.runs + 1, removing=output)


def seconds_of(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def agree(same: object, what: str) -> None:
    if not same:
        raise RuntimeError(f"the answers differ: {what}")


def figure(number: float) -> str:
    """Three significant digits, without an exponent."""
    digits = 2 - math.floor(math.log10(abs(number))) if number else 0
    return f"{round(number, digits):,.{max(digits, 0)}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(figure(cell) if isinstance(cell, float) else str(cell)
                                       for cell in line) + " |" for line in lines)

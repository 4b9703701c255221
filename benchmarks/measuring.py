"""Time and memory, and a figure beside its target."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from statistics import median
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    template: str  # such as "{:.1f} s"
    at_least: float | None = None
    at_most: float | None = None

    @property
    def meets_target(self) -> bool:
        is_high_enough = self.at_least is None or self.value >= self.at_least
        return is_high_enough and (self.at_most is None or self.value <= self.at_most)

    def __str__(self) -> str:
        show = self.template.format
        line = f"{self.name:<44}{show(self.value):>12}"
        bounds = {"at least": self.at_least, "at most": self.at_most}
        targets = [f"{words} {show(bound)}" for words, bound in bounds.items() if bound is not None]
        if not targets:
            return line
        return (
            f"{line}   target {' and '.join(targets)}: {'met' if self.meets_target else 'MISSED'}"
        )


def timed(job: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The median seconds and the last result. By the wall clock, so child processes count."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
    return median(seconds), result


def cpu_seconds(job: Callable[[], object], repeats: int = 5) -> float:
    """The least of a few runs, which leaves out compiling."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        seconds.append(time.process_time() - start)
    return min(seconds)


def peak_megabytes(job: Callable[[], object]) -> float:
    """The most memory held by a new process that does only this job, its imports included."""
    return with_peak_megabytes(job)[1]


def with_peak_megabytes(job: Callable[[], Result]) -> tuple[Result, float]:
    """The job's result, and its `peak_megabytes`."""
    # A process forked or spawned from this one would start with this one's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, job).result()


def _with_peak(job: Callable[[], Result]) -> tuple[Result, float]:
    result, unit = job(), 1 if sys.platform == "darwin" else 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6

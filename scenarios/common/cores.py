"""Spread a study's independent cases over the cores."""

from collections.abc import Callable, Iterable

from joblib import Parallel, delayed


def on_all_cores(function: Callable, cases: Iterable[tuple], jobs: int = -1) -> list:
    """`function(*case)` for each case, in order."""
    return Parallel(jobs)(delayed(function)(*case) for case in cases)

"""A replay under `recommended`: its memory, and its time as the log grows tenfold."""

import time
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measuring import Figure, peak_megabytes
from rmsystem import StudyWarning, compare, load_replay

DAYS = 790
A_DAY = 50  # bookings; the sizes, lead times and lengths are like those of a real resort's log


def run(days: int | None) -> Iterator[Figure]:
    days = days or DAYS
    seconds(30, A_DAY)  # compiles the loops, or loads them
    yield Figure("Rows", days * A_DAY, "{:,.0f}")
    yield Figure("CPU time of a shuffle", usual := seconds(days, A_DAY), "{:.1f} s")
    memory = peak_megabytes(partial(seconds, days, A_DAY))
    yield Figure("Peak memory", memory, "{:.0f} MB", at_most=1000)
    larger = {"the rooms": (days, 10 * A_DAY), "the days": (10 * days, A_DAY)}
    for name, size in larger.items():
        yield Figure(
            f"Time at ten times {name}", seconds(*size) / usual, "{:.1f} times", at_most=12
        )


def seconds(days: int, a_day: int) -> float:
    """From a DataFrame to the results, with `fcfs` and hindsight. Every arrival is measured."""
    log, start = bookings(days, a_day), time.process_time()
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        span = {"start": log.start.min(), "end": log.start.max()}
        compare(load_replay(log, round(2.6 * a_day), walk_cost=2, **span), replications=1, jobs=1)
    return time.process_time() - start


def bookings(days: int, a_day: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), days * a_day
    start = np.datetime64("2010-01-01") + rng.integers(days, size=rows)
    lead, cancels = rng.exponential(95, rows).clip(max=700).astype(int), rng.random(rows) < 0.28
    cancelled = start - (lead * rng.random(rows)).astype(int)
    columns = {
        "booked": start - lead,
        "start": start,
        "length": rng.geometric(0.23, rows).clip(max=30),
        "rate": rng.lognormal(4.5, 0.3, rows).round(2),
        "status": np.where(cancels, "cancelled", "stayed"),
        "cancelled": np.where(cancels, cancelled, np.datetime64("NaT")),
    }
    return pd.DataFrame(columns)

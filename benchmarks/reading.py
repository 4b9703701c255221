"""Reading a booking log, against `pandas.read_csv`, which checks nothing and parses no date."""

import csv
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import Figure
from rmsystem import generate, load_log, load_scenario

REPEATS = 7


def run(days: int | None) -> Iterator[Figure]:
    log = generate(load_scenario("hotel", days=days or 480))
    # Each distinct cell is parsed once, so a few list rates would flatter us.
    log["rate"] = (log["rate"] * np.random.default_rng(0).uniform(0.7, 1.3, len(log))).round(2)
    forms = {
        "clean": (log, {}),
        "ten times the rows": (pd.concat([log] * 10), {}),
        "quoted text": (log, {"quoting": csv.QUOTE_NONNUMERIC}),
        "13.01.2024; 99,50": (log, {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}),
    }
    yield Figure("Rows", len(log), "{:,.0f}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        for name, (frame, form) in forms.items():
            frame.to_csv(path, index=False, **form)
            options = {key: form[key] for key in ("sep", "decimal") if key in form}
            ours, theirs = _least_seconds(
                partial(load_log, path), partial(pd.read_csv, path, **options)
            )
            target = None if "date_format" in form else 4  # for a clean log
            yield Figure(f"Over read_csv: {name}", ours / theirs, "{:.1f} times", at_most=target)


def _least_seconds(*jobs: Callable[[], object]) -> np.ndarray:
    """CPU time, with the jobs taking turns so that they meet the same load."""
    seconds = np.empty((REPEATS, len(jobs)))
    for place in np.ndindex(seconds.shape):
        start = time.process_time()
        jobs[place[1]]()
        seconds[place] = time.process_time() - start
    return seconds.min(axis=0)

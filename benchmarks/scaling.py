"""A long study on two local workers against one, and its memory as replications are added."""

import multiprocessing
import pickle
import resource
import sys
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from joblib.externals.loky import get_reusable_executor

from benchmarks.command import main
from benchmarks.measuring import Figure, timed
from rmsystem import Study, StudyWarning, compare, load_scenario

POLICY = "pnlp/moving-average/croston"
DAYS = 364
SECONDS = 60  # of work for one worker, at the full span
FEW, MANY = 40, 400  # replications; both are past the first 20, which keep more detail
SLACK_MEGABYTES = 15


def run(days: int | None) -> Iterator[Figure]:
    days = days or DAYS
    long_study = partial(study, "car-rental", POLICY, days)
    long_study(1, jobs=1)  # compiles the selling loop, or loads it
    two, _ = timed(partial(long_study, 2, jobs=1))
    replications = 2 * max(round(SECONDS * days / DAYS / two), 1)
    yield Figure("Replications", replications, "{}")
    alone, first = timed(partial(long_study, replications, jobs=1))
    yield Figure("Time, one worker", alone, "{:.1f} s")
    shared, second = timed(partial(long_study, replications, jobs=2))
    yield Figure("Time, two workers and their start", shared, "{:.1f} s")
    yield Figure("Times faster", alone / shared, "{:.2f}", at_least=1.7)
    yield Figure("Results that differ", first.to_json() != second.to_json(), "{:d}", at_most=0)

    few, many = (in_new_process(days, count) for count in (FEW, MANY))
    parent, worker, results = (after - before for before, after in zip(few, many, strict=True))
    megabytes = partial(Figure, template="{:.0f} MB")
    yield megabytes(f"Peak of the parent, {FEW} replications", few[0])
    yield megabytes(f"Peak of a worker, {FEW} replications", few[1])
    yield megabytes(f"Growth to {MANY}, the results as bytes", results)
    # An array in memory has a header too, and intervals are found from a copy of the series.
    yield megabytes(f"Growth to {MANY}, the parent", parent, at_most=2 * results + SLACK_MEGABYTES)
    yield megabytes(f"Growth to {MANY}, a worker", worker, at_most=SLACK_MEGABYTES)


def study(
    name: str, policy: str, days: int, replications: int, jobs: int, out: str | None = None
) -> Study:
    scenario = load_scenario(name, days=days, replications=replications)
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        return compare(scenario, policy, jobs=jobs, out=out)


def in_new_process(days: int, replications: int) -> list[float]:
    # A process forked or spawned from this one would start with this one's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(megabytes_used, days, replications).result()


def megabytes_used(days: int, replications: int) -> list[float]:
    """The peaks of the parent and the larger worker, and the results, for a stored study."""
    with tempfile.TemporaryDirectory() as out:
        finished = study("littlewood", "exact", days, replications, jobs=2, out=out)
    get_reusable_executor(reuse=True).terminate()  # a child counts only once it has ended
    unit = 1 if sys.platform == "darwin" else 1024
    whom = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peaks = [resource.getrusage(who).ru_maxrss * unit for who in whom]
    return [size / 1e6 for size in (*peaks, len(pickle.dumps(finished)))]


if __name__ == "__main__":
    main({"scaling": run})

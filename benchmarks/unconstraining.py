"""EM beside SciPy's censored fit, and what each unconstrainer adds to a car rental replication."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.command import main
from benchmarks.measuring import Figure, timed
from rmsystem import EM, CarRental, Curves, load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.study.naming.methods import METHODS
from rmsystem.study.plan import make_plan
from rmsystem.study.running import replication

HISTORIES, CURVES = 1_000, 100
MEAN, SD, CLOSED = 100, 20, 0.4
REPEATS = 3


def run(days: int | None) -> Iterator[Figure]:
    yield from em_beside_scipy()
    scenario = load_scenario("car-rental", **({} if days is None else {"days": days}))
    assert isinstance(scenario, CarRental)
    for optimizer in ("pnlp", "dlp"):
        seconds = partial(replication_seconds, scenario, optimizer)
        baseline = seconds("none")
        yield Figure(f"Time, {optimizer} with none", baseline, "{:.2f} s")
        for name in METHODS["unconstrainer"]:
            if name != "none":
                yield Figure(f"  times that, {name}", seconds(name) / baseline, "{:.2f}", at_most=3)


def em_beside_scipy() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    demand = np.maximum(rng.normal(MEAN, SD, (HISTORIES, CURVES)), 0)
    # Demand less an equally variable limit has a deviation of sqrt(2) SD.
    limits = rng.normal(MEAN - stats.norm.ppf(CLOSED) * np.sqrt(2) * SD, SD, demand.shape)
    sales, closed = np.minimum(demand, limits), demand >= limits
    yield Figure("Curves closed", closed.mean(), "{:.0%}")

    def ours() -> np.ndarray:
        fits = map(EM().unconstrain, map(Curves.from_totals, sales, closed))
        return np.array([(fit.mean, fit.sd) for fit in fits])

    def scipys() -> np.ndarray:
        histories = map(stats.CensoredData.right_censored, sales, closed)
        return np.array([stats.norm.fit(history) for history in histories])

    ours()  # compiles EM, or loads it
    seconds, estimates = timed(ours, REPEATS)
    scipy_seconds, scipy_estimates = timed(scipys)
    yield Figure(f"Time, SciPy on {HISTORIES:,} histories", scipy_seconds, "{:.2f} s")
    yield Figure(f"Time, EM (median of {REPEATS})", seconds, "{:.2f} s")
    yield Figure("Times faster", scipy_seconds / seconds, "{:.0f}", at_least=50)
    difference = np.abs(estimates / scipy_estimates - 1).max()
    yield Figure("Largest relative difference of an estimate", difference, "{:.0e}", at_most=1e-4)


def replication_seconds(scenario: CarRental, optimizer: str, unconstrainer: str) -> float:
    """One policy's run, without drawing the requests. The median leaves out compiling."""
    policy = f"{optimizer}/moving-average/{unconstrainer}"
    plan, seeds = make_plan(scenario, {policy: policy}, policy), Seeds(scenario.seed, 0)
    requests = plan.scenario.demand.draw(plan.scenario.dates_sold, seeds)
    return timed(partial(replication.run, plan, policy, requests, seeds), REPEATS)[0]


if __name__ == "__main__":
    main({"unconstraining": run})

"""One car rental replication under PNLP, beside the textbook build of the same system."""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.command import main
from benchmarks.measuring import Figure, peak_megabytes, timed
from benchmarks.textbook import Station
from benchmarks.textbook_lp import Problem, has_cbc
from rmsystem import PNLP, CarRental, Forecast, Stock, load_scenario
from rmsystem.core.network import Network
from rmsystem.demand.model import Seeds
from rmsystem.study.accounts.accounting import Accounts
from rmsystem.study.plan import make_plan
from rmsystem.study.running import replication

POLICY = "pnlp/moving-average/none"
REPEATS = 5
TEXTBOOK_PIECES = 16  # evenly spaced; they bring its optimum within about 0.05% of the exact one


def run(days: int | None) -> Iterator[Figure]:
    if not has_cbc():
        sys.exit("The textbook baseline needs CBC, which comes with PuLP 3: pip install 'pulp<4'")
    scenario = load_scenario("car-rental", **({} if days is None else {"days": days}))
    assert isinstance(scenario, CarRental)
    yield Figure("Days measured", scenario.days, "{}")

    station = Station(scenario, pieces=TEXTBOOK_PIECES)
    textbook_seconds, textbook_revenue = timed(station.run)
    yield Figure("Time, textbook", textbook_seconds, "{:.2f} s")

    ours = partial(our_revenue, scenario)
    ours()  # compiles the selling loop, or loads it
    seconds, revenue = timed(ours, REPEATS)
    yield Figure(f"Time, rmsystem (median of {REPEATS})", seconds, "{:.2f} s")
    yield Figure("Times faster", textbook_seconds / seconds, "{:.1f}", at_least=40)
    yield Figure("Peak memory, rmsystem", peak_megabytes(ours), "{:.0f} MB", at_most=500)

    difference = largest_difference(station, scenario.build().network)
    yield Figure("Largest difference of the daily LP optima", difference, "{:.3%}", at_most=0.001)
    # Each build draws its own customers, and ours also forecasts the variance of demand.
    yield Figure("Revenue, textbook", textbook_revenue, "{:,.0f}")
    yield Figure("Revenue, rmsystem", revenue, "{:,.0f}")


def our_revenue(scenario: CarRental) -> float:
    """A replication of one policy. It leaves out hindsight, which the textbook does not find."""
    plan, seeds = make_plan(scenario, {POLICY: POLICY}, POLICY), Seeds(scenario.seed, 0)
    requests = plan.scenario.demand.draw(plan.scenario.dates_sold, seeds)
    accounts = Accounts(plan.scenario, requests)
    return accounts.outcome(replication.run(plan, POLICY, requests, seeds)).totals["revenue"]


def largest_difference(station: Station, network: Network) -> float:
    """Solve the textbook's problems in order with one optimizer, warm starts and all."""
    optimizer = PNLP()
    return max(
        abs(optimizer.solve(*in_our_terms(problem, network)).value / plan.value - 1)
        for problem, plan in station.solved
    )


def in_our_terms(problem: Problem, network: Network) -> tuple[Forecast, Stock]:
    order = [problem.lengths.index(product.length) for product in network.products]
    means, fares = problem.means[:, order], problem.fares[:, order]
    # We also have rows for the days after the last date. A car that is out on one of those is out
    # on the last date too, so repeating that date's row adds no constraint.
    cars = np.pad(problem.cars_left, (0, network.longest - 1), mode="edge")[:, None]
    stock = Stock(
        network,
        days_to_go=np.arange(len(means)) + 1.0,
        held=np.zeros_like(means, dtype=np.int64),
        capacity=cars,
        booked=np.zeros_like(cars),
    )
    return Forecast(means[..., None], variance=means, fares=fares), stock


if __name__ == "__main__":
    main({"car_rental": run})

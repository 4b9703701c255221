"""Four carriers with 2,000 legs and 10,000 markets, beside the 40 legs of `airline-network`."""

import time
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.command import main
from benchmarks.hubs import PROBP, shared_hubs
from benchmarks.measuring import Figure, with_peak_megabytes
from rmsystem import AirlineNetwork, load_scenario
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import replicate

LEGS, MARKETS = 2_000, 10_000


def run(days: int | None) -> Iterator[Figure]:
    """With fewer days, the network is a twentieth of the size too."""
    span, scale = {"warm_up": 60, "days": days or 100}, 20 if days else 1
    small = partial(load_scenario, "airline-network", **span)
    usual = min(costs(small) for _ in range(3))  # the first compiles
    large = partial(shared_hubs, LEGS // scale, MARKETS // scale, **span)
    (seconds, requests, products), peak = with_peak_megabytes(partial(costs, large))
    yield Figure("40 legs: a request", 1e6 * usual[0] / usual[1], "{:.1f} us")
    yield Figure(f"{LEGS // scale:,} legs: requests", requests, "{:,.0f}")
    yield Figure("  products, over all carriers", products, "{:,}")
    yield Figure("  CPU time", seconds, "{:.0f} s")
    times = seconds / requests / (usual[0] / usual[1])
    yield Figure("  a request, times as long", times, "{:.2f}", at_most=2)
    yield Figure("  a product, times as long", seconds / products / (usual[0] / usual[2]), "{:.2f}")
    yield Figure("  peak memory", peak, "{:,.0f} MB", at_most=8_000)


def costs(scenario: Callable[[], AirlineNetwork]) -> tuple[float, float, int]:
    """Return the CPU time of one replication under ProBP, its requests and its products."""
    plan = make_plan(scenario(), {PROBP: PROBP}, PROBP)
    start = time.process_time()
    replicate(plan, 0)
    seconds, sellers = time.process_time() - start, [plan, *plan.rivals.values()]
    requests = plan.scenario.demand.requests_a_date * plan.scenario.dates_sold
    return seconds, requests, sum(len(each.scenario.network.products) for each in sellers)


if __name__ == "__main__":
    main({"large_network": run})

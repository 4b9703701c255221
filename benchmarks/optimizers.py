"""The DLP and EMSR-b beside revmng's, and how the decompositions grow with the network."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import revmng

from benchmarks.command import main
from benchmarks.measuring import Figure, cpu_seconds
from benchmarks.networks import hub_and_spoke, ring
from rmsystem import DLP, DPDecomposition, EMSRb, Forecast, Lagrangian, Stock, load_scenario
from rmsystem.core.network import Network, Product
from rmsystem.engine.scenario import Scenario

RE_SOLVES, DEPARTURES = 200, 1_000
RNG = np.random.default_rng(0)


def run(days: int | None) -> Iterator[Figure]:
    yield from dlp_beside_revmng("8 legs", hub_and_spoke(spokes=4, periods=200).build(), dates=1)
    yield from dlp_beside_revmng("car rental", load_scenario("car-rental").build(), dates=36)
    yield from emsr_beside_revmng()
    yield from growth()


def opening(scenario: Scenario, dates: int) -> tuple[Forecast, Stock]:
    """With nothing sold, and all demand to come."""
    network = scenario.network
    capacity = scenario.capacity_for(dates + network.longest - 1)
    held = np.zeros((dates, len(network.products)), dtype=int)
    days_to_go = network.horizon + np.arange(dates) * 1.0
    stock = Stock(network, days_to_go, held, capacity, 0 * capacity)
    return scenario.demand.expect(np.arange(dates)), stock


def dlp_beside_revmng(name: str, scenario: Scenario, dates: int) -> Iterator[Figure]:
    """Every product's demand and every capacity change by up to a fifth between solves."""
    forecast, stock = opening(scenario, dates)
    problems = [
        (
            forecast.scaled(RNG.uniform(0.9, 1.1, forecast.mean.shape)),
            replace(stock, booked=RNG.integers(stock.capacity // 5 + 1)),
        )
        for _ in range(RE_SOLVES)
    ]
    usage = stock.network.usage(dates).T.tolil()
    uses = [{str(cell): 1.0 for cell in row} for row in usage.rows]
    their_problems = [
        (
            list(
                map(revmng.Product, each.fares.ravel().tolist(), uses, each.mean.ravel().tolist())
            ),
            {str(cell): units for cell, units in enumerate(stock.left.ravel().tolist())},
        )
        for each, stock in problems
    ]
    dlp = DLP()

    def ours() -> list[float]:
        return [dlp.optimize(*problem, RNG).bound for problem in problems]

    def theirs() -> list[float]:
        return [revmng.bid_prices(*problem).expected_revenue for problem in their_problems]

    seconds = cpu_seconds(ours)
    yield Figure(f"DLP re-solve, {name}", 1000 * seconds / RE_SOLVES, "{:.2f} ms")
    yield Figure("  times faster than revmng", cpu_seconds(theirs) / seconds, "{:.1f}", at_least=5)
    difference = np.abs(np.divide(ours(), theirs()) - 1).max()
    yield Figure("  largest relative difference", difference, "{:.0e}", at_most=1e-7)


def emsr_beside_revmng() -> Iterator[Figure]:
    seats, fares = 150, np.tile([620.0, 470, 340, 250, 180, 120], (DEPARTURES, 1))
    means = RNG.uniform(15, 45, fares.shape)
    deviations = 0.3 * means
    network = Network(("seats",), tuple("YBMHQV"), tuple(map(Product, "YBMHQV", range(6))), (1,))
    capacity = np.full((DEPARTURES, 1), seats)
    held = np.zeros(fares.shape, dtype=int)
    stock = Stock(network, np.arange(1.0, DEPARTURES + 1), held, capacity, 0 * capacity)
    flights = np.stack([fares, means, deviations], axis=2).tolist()

    def ours() -> np.ndarray:
        forecast = Forecast(means[..., None], deviations**2, fares)
        return EMSRb().optimize(forecast, stock, RNG).reserves[:, 1:]

    def theirs() -> list[tuple[float, ...]]:
        return [revmng.emsr_b(classes, seats).protection_levels for classes in flights]

    seconds = cpu_seconds(ours)
    yield Figure(f"EMSR-b, {DEPARTURES:,} departures", 1000 * seconds, "{:.2f} ms")
    yield Figure("  times faster than revmng", cpu_seconds(theirs) / seconds, "{:.0f}", at_least=20)
    yield Figure("  largest difference", np.abs(ours() - theirs()).max(), "{:.0e}", at_most=1e-5)


def growth() -> Iterator[Figure]:
    """Each leg has as many seats, products and requests in the large network as in the small."""
    small, large = (opening(ring(legs), dates=1) for legs in (20, 200))
    for method in (DPDecomposition, Lagrangian):
        seconds = [cpu_seconds(partial(solve, method, *each)) for each in (small, large)]
        yield Figure(f"{method.__name__}, 20 legs", 1000 * seconds[0], "{:.1f} ms")
        yield Figure("  times that, 200 legs", seconds[1] / seconds[0], "{:.1f}", at_most=15)


def solve(method: type, forecast: Forecast, stock: Stock) -> None:
    method().optimize(forecast, stock, RNG)


if __name__ == "__main__":
    main({"optimizers": run})

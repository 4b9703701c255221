"""Displacement on one day of one resource, by dynamic programming."""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.signal import convolve
from scipy.stats import binom

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock
from rmsystem.optimization.group.terms import Displacement, Group
from rmsystem.optimization.parts.counts import chance_of_selling


class Stage(NamedTuple):
    """One product's requests in one period."""

    product: int
    fare: float
    at_least: Floats  # P(requests >= k), for k from 1


def by_dynamic_programme(group: Group, forecast: Forecast, stock: Stock) -> Displacement:
    """Sell as well as possible with and without the group, and compare.

    Requests come period by period, and the cheapest first within one. Who of the bookings on hand
    shows up is known only at the end, when each denial costs the dearest fare and the penalty.
    """
    network, date = stock.network, group.date
    chance = np.broadcast_to(forecast.show_chance, network.offered.shape)
    demand, fares = forecast.demand[date] * chance, forecast.fares[date]
    excess = ratio(forecast.variance[date], forecast.mean[date]).clip(1)[:, None] - 1
    variance = demand * (1 + excess * chance)
    most = int(demand.sum() + 10 * np.sqrt(variance.sum())) + 10
    at_least = chance_of_selling(demand, variance, most, negligible=1e-12)
    stages = [
        Stage(product, fares[product], at_least[product, period])
        for period in range(demand.shape[1])
        for product in np.argsort(fares, kind="stable").tolist()
        if demand[product, period] > 0
    ]

    held = zip(stock.held[date], chance[:, stock.period[date]], strict=True)
    shows = reduce(convolve, (binom.pmf(np.arange(n + 1), n, p) for n, p in held))
    over = np.append(shows[::-1].cumsum()[::-1], 0)  # P(shows >= k), for k from 0
    denial = fares.max() + network.penalty(fares.max(), network.lengths[0])

    def sell(room: int) -> tuple[Floats, float]:
        """Expected sales by product, and the cost of the denials that they and the group add."""
        costs = denial * over.take(room - np.arange(most), mode="clip")  # of each further sale
        sold, ending = _follow(stages, _limits(stages, costs), len(fares), most)
        by_group = denial * over.take(np.arange(room, capacity) + 1, mode="clip").sum()
        return sold, float(ending[1:] @ costs.cumsum() + by_group)

    capacity = int(stock.capacity[date, 0])
    (before, denied_before), (after, denied_after) = sell(capacity), sell(capacity - group.units)
    return Displacement(before - after, (before - after) * fares, denied_after - denied_before)


def _limits(stages: list[Stage], costs: Floats) -> list[int]:
    """Up to how many sales in all each stage may sell: while its fare covers the next one's cost.

    A stage adds to the value after s sales the sum over k of P(requests >= k) (fare - cost[s+k])+.
    """
    limits = []
    for stage in reversed(stages):
        margins = np.maximum(stage.fare - costs, 0)
        limits.append(int((margins > 1e-9 * stage.fare).sum()) if stage.fare > 0 else 0)
        gain = convolve(margins[::-1], stage.at_least)[: len(costs)][::-1]
        costs = costs - np.diff(gain, append=0)
    return limits[::-1]


def _follow(
    stages: list[Stage], limits: list[int], products: int, most: int
) -> tuple[Floats, Floats]:
    """The expected sales by product, and the chance of each number of sales in all."""
    sold, chance = np.zeros(products), np.append(1.0, np.zeros(most))
    for stage, limit in zip(stages, limits, strict=True):
        if limit:
            # The chance that this stage makes the first sale of all, the second, and so on.
            makes = convolve(chance[:limit], stage.at_least)[:limit]
            chance[:limit] -= makes
            chance[1 : limit + 1] += makes
            sold[stage.product] += makes.sum()
    return sold, chance

"""The displacement cost of a group: the revenue that accepting it is expected to lose."""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import convolve
from scipy.stats import binom

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.stock import Stock
from rmsystem.optimization.marginal_fares import as_independent
from rmsystem.optimization.solvers.counts import draw_demand, probability_of_selling
from rmsystem.optimization.solvers.linear_program import NetworkProgram


def use_of(bookings: Ints, network: Network) -> Ints:
    """From bookings by date and product, the units by day and resource that they use or move."""
    units = bookings * 1.0
    return (network.load(units) + network.moved_away(units)).astype(np.int64)


class Group(NamedTuple):
    """Units of one product, all of which show up. The date counts from the stock's first."""

    date: int
    product: int
    units: int

    def use(self, stock: Stock) -> Ints:
        """What one of its units takes of each day and resource."""
        one = np.zeros_like(stock.held)
        one[self.date, self.product] = 1
        return use_of(one, stock.network)

    def room(self, stock: Stock) -> int:
        """The most units that could be sold without overbooking."""
        return int(stock.left[self.use(stock) > 0].min())


class Displacement(NamedTuple):
    """Expected losses. Only customers who would show up count."""

    units: Floats  # by product; negative for those that fill a gap
    revenue: Floats  # likewise
    denials: float = 0.0  # the added refunds and penalties
    standard_error: float = 0.0  # of the cost, where it comes from draws

    @property
    def cost(self) -> float:
        return float(self.revenue.sum() + self.denials)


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
    at_least = probability_of_selling(demand, variance, most, negligible=1e-12)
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


def by_linear_programme(
    group: Group, forecast: Forecast, stock: Stock, draws: int, rng: Generator
) -> Displacement:
    """V(stock) - V(stock less the group), on the same draws of the demand to come.

    V is the optimum of the randomised linear programme (Talluri and van Ryzin 1999). Only those
    who will show up count, whether they have booked or are still to come.
    """
    network = stock.network
    if network.longest == 1 and not network.has_moves:  # each date stands alone
        date = slice(group.date, group.date + 1)
        stock = Stock(
            network,
            stock.days_to_go[date],
            stock.held[date],
            stock.capacity[date],
            stock.booked[date],
        )
        group, forecast = group._replace(date=0), forecast.for_dates(date)

    chance = np.broadcast_to(forecast.show_chance, network.offered.shape)
    new_stay_probability = ratio((forecast.demand * chance).sum(axis=2), forecast.mean).clip(0, 1)
    taken, program = group.units * group.use(stock), NetworkProgram()
    costs, lost = [], np.zeros(stock.held.shape)
    for requests in draw_demand(forecast, network.one_a_day, draws, rng):
        demand = rng.binomial(requests.astype(np.int64), new_stay_probability) * 1.0
        freed = use_of(rng.binomial(stock.held, 1 - chance[:, stock.period].T), network)
        before, after = (
            program.solve(forecast.fares, demand, replace(stock, booked=booked))
            for booked in (stock.booked - freed, stock.booked - freed + taken)
        )
        costs.append(before.value - after.value)
        lost += (before.amounts - after.amounts).reshape(lost.shape) / draws
    error = float(np.std(costs, ddof=1) / np.sqrt(draws))
    return Displacement(lost.sum(axis=0), (lost * forecast.fares).sum(axis=0), standard_error=error)


def displacement(
    group: Group, forecast: Forecast, stock: Stock, draws: int, rng: Generator
) -> Displacement:
    """What the stock can be expected to earn without the group, less what it can with it."""
    if forecast.buy_down is not None:
        forecast, _ = as_independent(forecast, stock)
    if stock.network.takes_one_unit and not stock.network.one_a_day:
        return by_dynamic_programme(group, forecast, stock)
    return by_linear_programme(group, forecast, stock, draws, rng)

"""Displacement in any network, by linear programming on draws of demand."""

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import ratio
from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock
from rmsystem.optimization.counts import draw_demand
from rmsystem.optimization.group.terms import Displacement, Group
from rmsystem.optimization.linear_program import LinearProgram


def by_linear_programme(
    group: Group, forecast: Forecast, stock: Stock, draws: int, rng: Generator
) -> Displacement:
    """V(stock) - V(stock less the group), on the same draws of the demand to come.

    V is the optimum of the randomised linear programme (Talluri and van Ryzin 1999). Only those
    who will show up count, whether they have booked or are still to come.
    """
    network, dates = stock.network, _dates_that_compete(group, stock)
    products = len(network.products)
    usage = network.usage(len(stock.held))[:, dates.start * products : dates.stop * products]
    rows = np.flatnonzero(abs(usage).sum(axis=1))
    usage, taken = usage[rows], group.units * group.use(stock)[rows]
    program = LinearProgram(usage)

    chance = np.broadcast_to(forecast.show_chance, network.offered.shape)
    held, held_chance = stock.held[dates], chance[:, stock.period[dates]].T
    forecast = forecast.for_dates(dates)
    new_chance = ratio((forecast.demand * chance).sum(axis=2), forecast.mean).clip(0, 1)
    fares, free = forecast.fares.ravel(), (stock.capacity - stock.booked).ravel()[rows]

    costs, lost = [], np.zeros(len(fares))
    for requests in draw_demand(forecast, network.one_a_day, draws, rng):
        demand = rng.binomial(requests.astype(np.int64), new_chance).ravel() * 1.0
        left = free + usage @ rng.binomial(held, 1 - held_chance).ravel()
        before, after = (program.solve(fares, demand, room) for room in (left, left - taken))
        costs.append(before.value - after.value)
        lost += (before.amounts - after.amounts) / draws
    units, revenue = (each.reshape(-1, products).sum(axis=0) for each in (lost, lost * fares))
    return Displacement(units, revenue, standard_error=float(np.std(costs, ddof=1) / draws**0.5))


def _dates_that_compete(group: Group, stock: Stock) -> slice:
    """Stays link every date to the next. Products of one day leave each date to itself."""
    if stock.network.longest == 1:
        return slice(group.date, group.date + 1)
    return slice(0, len(stock.held))

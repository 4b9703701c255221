"""Displacement in any network, by linear programming on draws of demand."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import ratio
from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock
from rmsystem.optimization.group.terms import Displacement, Group, use_of
from rmsystem.optimization.parts.counts import draw_demand
from rmsystem.optimization.parts.network_program import NetworkProgram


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
    new_chance = ratio((forecast.demand * chance).sum(axis=2), forecast.mean).clip(0, 1)
    taken, program = group.units * group.use(stock), NetworkProgram()
    costs, lost = [], np.zeros(stock.held.shape)
    for requests in draw_demand(forecast, network.one_a_day, draws, rng):
        demand = rng.binomial(requests.astype(np.int64), new_chance) * 1.0
        freed = use_of(rng.binomial(stock.held, 1 - chance[:, stock.period].T), network)
        before, after = (
            program.solve(forecast.fares, demand, replace(stock, booked=booked))
            for booked in (stock.booked - freed, stock.booked - freed + taken)
        )
        costs.append(before.value - after.value)
        lost += (before.amounts - after.amounts).reshape(lost.shape) / draws
    error = float(np.std(costs, ddof=1) / np.sqrt(draws))
    return Displacement(lost.sum(axis=0), (lost * forecast.fares).sum(axis=0), standard_error=error)

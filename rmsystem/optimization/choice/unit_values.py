"""The single-resource dynamic programme under choice, reduced to independent classes.

Each step along the efficient frontier is a class, whose demand is the added sales and whose fare is
the slope.
"""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.errors import check_cells
from rmsystem.core.stock import Stock
from rmsystem.optimization.choice.market import ChoiceMarket
from rmsystem.optimization.solvers.counts import units_to_price
from rmsystem.optimization.solvers.hull import marginal_fares
from rmsystem.optimization.solvers.single_resource import ClassDemand, follow, unit_values


class Values(NamedTuple):
    """The marginal fares of the offers, and the marginal values of the units."""

    fares: Floats  # the marginal fare of each offer, by offer, date and period
    next_unit: Floats  # what the next unit to be sold is worth now, by date and resource
    posted: Floats  # each unit's mean value, by date, units left from 1, and day until a solve
    periods: Ints  # the booking period, by date and those days
    total: float  # the expected revenue of all units left


def value_units(market: ChoiceMarket, stock: Stock, prices: Floats, is_open: Bools) -> Values:
    """Solve each date's dynamic programme over the given offers.

    `prices` and `is_open` are by offer, date, period and product, in order of rising sales.
    """
    by_product = market.sales(np.where(is_open, prices, np.inf))
    sales = np.maximum.accumulate(by_product.sum(axis=-1), axis=0)
    fares = marginal_fares(sales, (by_product * prices).sum(axis=-1))
    extra = np.diff(sales, axis=0, prepend=0)

    most = sales[-1].sum(axis=1).max()
    units = int(units_to_price(stock.left, most).max())
    check_cells(units * int(most), "a dynamic programme", "the capacity or demand_factor")
    network, dates = stock.network, len(stock.held)
    days = np.minimum(stock.lasts_by_day[:dates], stock.days_before + 1)
    check_cells(dates * units * int(days.max()), "a dynamic programme", "every, or the capacity")
    now, posted = np.zeros((dates, units)), np.zeros((dates, units, days.max()))
    ahead = np.minimum(np.arange(days.max()), days[:, None] - 1)
    periods = network.period_of.take(stock.days_before[:, None] - ahead, mode="clip")
    for date in range(dates):
        steps, shares = _steps(stock, date, periods[date, : days[date]])
        rates = extra[:, date, steps] * shares
        classes = ClassDemand(rates.copy(), fares[:, date, steps].copy(), one_a_day=False)
        table = unit_values(classes, len(steps), units)
        now[date] = table[0]
        posted[date] = follow(classes, table, stock.left[date, 0], days[date]).prices[ahead[date]].T
    next_unit = np.take_along_axis(now, np.clip(stock.left, 1, units) - 1, axis=1)
    total = float(now[np.arange(units) < stock.left].sum())
    return Values(fares, np.maximum(next_unit, 0), np.maximum(posted, 0), periods, total)


def _steps(stock: Stock, date: int, daily: Ints) -> tuple[Ints, Floats]:
    """Split a date's time to come into each day until its next solve, and then whole periods.

    Returns each step's period, and its share of the demand that is still to come in that period.
    """
    network, to_go = stock.network, stock.days_to_go[date]
    steps = np.concatenate([daily, np.arange(daily[-1], len(network.periods))])
    days_end = stock.days_before[date] - np.arange(len(daily))
    ends = np.concatenate([days_end, network.period_ends[daily[-1] :]])
    opens = np.minimum(to_go, np.take(network.periods, steps))
    starts = np.minimum(np.concatenate([[to_go], ends[:-1]]), opens)
    return steps, ratio(np.maximum(starts - ends, 0), opens - network.period_ends[steps])

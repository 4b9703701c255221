"""The dynamic programme of one resource under choice, as one of independent classes.

Each step along the frontier is a class: its demand is the extra sales, and its fare the slope.
"""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, ratio
from rmsystem.core.errors import check_cells
from rmsystem.core.stock import Stock
from rmsystem.optimization.choice.shop import Shop
from rmsystem.optimization.parts.counts import units_to_price
from rmsystem.optimization.parts.hull import marginal_fares
from rmsystem.optimization.parts.single_resource import Claims, follow, unit_values


class Values(NamedTuple):
    fares: Floats  # the marginal fare of each offer, by offer, date and period
    next_unit: Floats  # what the next unit to be sold is worth now, by date and resource
    posted: Floats  # each one's mean worth until the next solve, by date and units left from 1
    total: float  # the expected revenue of all units left


def value_units(shop: Shop, stock: Stock, prices: Floats, is_open: Bools) -> Values:
    """The offers are by offer, date, period and product, in order of rising sales."""
    by_product = shop.sales(np.where(is_open, prices, np.inf))
    sales = np.maximum.accumulate(by_product.sum(axis=-1), axis=0)
    fares = marginal_fares(sales, (by_product * prices).sum(axis=-1))
    extra = np.diff(sales, axis=0, prepend=0)

    most = sales[-1].sum(axis=1).max()
    units = int(units_to_price(stock.left, most).max())
    check_cells(units * int(most), "a dynamic programme", "the capacity or demand_factor")
    now, posted = np.zeros((2, len(stock.held), units))
    network = stock.network
    period_left = stock.days_to_go - network.period_ends[stock.period]
    until_solve = np.minimum(ratio(stock.lasts, period_left), 1)
    for date, period in enumerate(stock.period):
        steps = [period, *range(period, len(network.periods))]  # the next solve splits this one
        rates = extra[:, date, steps]
        rates[:, :2] *= until_solve[date], 1 - until_solve[date]
        claims = Claims(rates.copy(), fares[:, date, steps].copy(), one_a_day=False)
        table = unit_values(claims, len(steps), units)
        now[date] = table[0]
        posted[date] = follow(claims, table, stock.left[date, 0], 1).prices[0]
    next_unit = np.take_along_axis(now, np.clip(stock.left, 1, units) - 1, axis=1)
    total = float(now[np.arange(units) < stock.left].sum())
    return Values(fares, np.maximum(next_unit, 0), np.maximum(posted, 0), total)

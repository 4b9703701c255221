"""Nested protection levels, and how a single-resource rule is applied to a network."""

import math
from collections import deque
from collections.abc import Callable
from functools import cache

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.compiling import compiled_in_place
from rmsystem.core.control import Control
from rmsystem.core.forecast import CorrelatedForecast, Forecast
from rmsystem.core.network import Network
from rmsystem.core.shocks import Shocks
from rmsystem.core.stock import Stock

# A rule takes fares, means and variances, with the highest fare first on the last axis.
# It returns a protection level for each class but the last.
ProtectionRule = Callable[[Floats, Floats, Floats], Floats]


def reserves_by_class(
    rule: ProtectionRule,
    fares: Floats,
    means: Floats,
    variances: Floats,
    capacity: Floats | Ints | float,
) -> Floats:
    """Return the units that each class must leave for higher classes, highest fare first.

    Levels never decrease, stay within the capacity, and are the same for equal fares.
    """
    reserves = np.zeros(fares.shape)
    tables = fares, rule(fares, means, variances), capacity + reserves[..., :1]
    _nested(as_rows(reserves), *map(as_rows, tables))
    return reserves


def as_rows(table: Floats) -> Floats:
    """Return a table as compiled code takes it, with one axis for all but its last."""
    rows = math.prod(table.shape[:-1])
    is_usable = table.flags.carray and table.dtype == float
    return (table if is_usable else np.array(table, float, order="C")).reshape(
        rows, table.shape[-1]
    )


@compiled_in_place
def _nested(reserves: Floats, fares: Floats, levels: Floats, capacity: Floats) -> None:
    for row in range(len(fares)):
        level = 0.0
        for low in range(1, fares.shape[1]):
            is_cheaper = fares[row, low] < fares[row, low - 1] * (1 - 1e-12)
            if is_cheaper and not levels[row, low - 1] <= level:
                level = levels[row, low - 1]
            reserves[row, low] = capacity[row, 0] if level > capacity[row, 0] else level


def nest(rule: ProtectionRule, forecast: Forecast, stock: Stock, adds_up: bool = False) -> Control:
    """Apply a protection rule to each day of each resource separately.

    Every product that uses the day is a class there, at an equal share of its fare. Set `adds_up`
    for a rule that sums the classes' variances: under correlated demand, it then gets each class's
    increment to the variance of the total above it.
    """
    network, dates = stock.network, len(stock.held)
    date, coming = _with_margins(dates, network.longest - 1)
    shares, mean, variance = forecast.fares / network.unit_days, forecast.mean, forecast.variance
    if network.longest > 1:
        shares = shares[date]
        mean, variance = (each[date] * coming[:, None] for each in (mean, variance))
    reserves = np.zeros((len(date), len(network.uses.day)))
    for use, cell, place in _ranked_classes(network, shares):
        if adds_up and isinstance(forecast, CorrelatedForecast):
            row, product = np.divmod(cell, len(network.products))
            variances = _added_variance(
                forecast.model, (date[row], product), coming[row], network.uses.day[use]
            )
        else:
            variances = variance.take(cell)
        capacity = stock.capacity[:, network.uses.resource[use[0, :, :1]]]
        levels = reserves_by_class(rule, shares.take(cell), mean.take(cell), variances, capacity)
        reserves.ravel()[place] = levels
    return Control(reserves=reserves[network.longest - 1 :][:dates])


@cache
def _with_margins(dates: int, margin: int) -> tuple[Ints, Bools]:
    """Pad the dates with some that have no demand, so that every day has all its classes."""
    date = np.arange(-margin, dates + margin)
    return date.clip(0, dates - 1), (date >= 0) & (date < dates)


_latest: deque[tuple[Network, Floats, list[tuple[Ints, Ints, Ints]]]] = deque(maxlen=4)


def _ranked_classes(network: Network, shares: Floats) -> list[tuple[Ints, Ints, Ints]]:
    """Rank the classes of each day and resource by their shares of the fares, highest first.

    Returns:
        For each group of resources, three tables by day, resource and rank: of the rows of
            `network.uses`, and of the flat indices into tables by padded date and product or use.
    """
    for its_network, its_shares, found in tuple(_latest):  # fares seldom change between solves
        if its_network is network and np.array_equal(its_shares, shares):
            return found
    uses, products, margin = network.uses, len(network.products), network.longest - 1
    first_cell = (margin - uses.day) * products + uses.product  # on day 0
    first_place = (margin - uses.day) * len(uses.day) + np.arange(len(uses.day))
    days = np.arange(len(shares) - margin)[:, None, None]
    ranked = days[:1] if (shares == shares[0]).all() else days  # one order may serve every day
    found = []
    for use in network.uses_by_resource:
        order = np.argsort(-shares.take(ranked * products + first_cell[use]), kind="stable")
        use = use.take(order + np.arange(0, use.size, use.shape[1])[:, None])
        cell, place = days * products + first_cell[use], days * len(uses.day) + first_place[use]
        found.append((use, cell, place))
    _latest.append((network, shares, found))
    return found


def _added_variance(
    shocks: Shocks, cell: tuple[Ints, Ints], coming: Bools, started: Ints
) -> Floats:
    """Return what each class adds to the variance of the total demand of the classes above it.

    Only classes that `started` on the same date share a shock.
    """
    loadings = shocks.loadings.sum(axis=2)[cell]
    of_sum = sum(
        ((loadings * (coming & (started == start))[..., None]).cumsum(axis=-2) ** 2).sum(axis=-1)
        for start in np.unique(started)
    )
    return np.asarray(shocks.noise.sum(axis=2)[cell] * coming + np.diff(of_sum, prepend=0))

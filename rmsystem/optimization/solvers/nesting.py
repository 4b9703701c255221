"""Nested protection levels, and how a single-resource rule is applied to a network."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import ndtri

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.control import Control
from rmsystem.core.forecast import CorrelatedForecast, Forecast
from rmsystem.core.network import Uses
from rmsystem.core.shocks import Shocks
from rmsystem.core.stock import Stock

# A rule takes fares, means and variances, with the highest fare first on the last axis.
# It returns a protection level for each class but the last.
ProtectionRule = Callable[[Floats, Floats, Floats], Floats]


def littlewood(high: Floats, low: Floats, mean: Floats, variance: Floats) -> Floats:
    """Return Littlewood's protection level y, at which high * P(normal demand > y) = low."""
    fare_ratio = ratio(low, high, otherwise=1.0)
    z = -ndtri(np.clip(fare_ratio, 1e-16, 1 - 1e-16))
    sd = np.sqrt(np.maximum(variance, 0))  # covariances can cancel to a rounding error
    return np.where(fare_ratio < 1 - 1e-12, np.maximum(mean + z * sd, 0), 0.0)


def reserves_by_class(
    rule: ProtectionRule, fares: Floats, means: Floats, variances: Floats, capacity: Floats | float
) -> Floats:
    """Return the units that each class must leave for higher classes, highest fare first.

    Levels never decrease, stay within the capacity, and are the same for equal fares.
    """
    is_cheaper, levels = fares[..., 1:] < fares[..., :-1] * (1 - 1e-12), np.zeros(fares.shape)
    np.copyto(levels[..., 1:], rule(fares, means, variances), where=is_cheaper)
    return np.minimum(np.maximum.accumulate(levels, axis=-1), capacity)


def nest(rule: ProtectionRule, forecast: Forecast, stock: Stock, adds_up: bool = False) -> Control:
    """Apply a protection rule to each day of each resource separately.

    Every product that uses the day is a class there, at an equal share of its fare. Set `adds_up`
    for a rule that sums the classes' variances: under correlated demand, it then gets each class's
    increment to the variance of the total above it.
    """
    uses, (dates, products) = stock.network.uses, stock.held.shape
    # The tables get a margin of dates without demand, so that every day has all its classes.
    margin = stock.network.longest - 1
    date = np.arange(-margin, dates + margin)
    coming, date = (date >= 0) & (date < dates), date.clip(0, dates - 1)
    shares = forecast.fares[date] / stock.network.unit_days
    mean, variance = (x[date] * coming[:, None] for x in (forecast.mean, forecast.variance))
    reserves = np.zeros((len(date), len(uses.day)))
    # These are the flat indices of each use in those tables, on day 0.
    first_cell = (margin - uses.day) * products + uses.product
    first_reserve = (margin - uses.day) * len(uses.day) + np.arange(len(uses.day))
    days = np.arange(len(stock.capacity))[:, None, None]
    ranked = days[:1] if (shares == shares[0]).all() else days  # one order may serve every day
    for use in _uses_by_resource(uses):
        capacity = stock.capacity[:, uses.resource[use[:, :1]]] * 1.0
        # From here, arrays are by day, resource and class, with the highest fare first.
        order = np.argsort(-shares.take(ranked * products + first_cell[use]), kind="stable")
        use = use.take(order + np.arange(0, use.size, use.shape[1])[:, None])
        cell = days * products + first_cell.take(use)
        if adds_up and isinstance(forecast, CorrelatedForecast):
            row, product = np.divmod(cell, products)
            variances = _added_variance(
                forecast.model, (date[row], product), coming[row], uses.day[use]
            )
        else:
            variances = variance.take(cell)
        levels = reserves_by_class(rule, shares.take(cell), mean.take(cell), variances, capacity)
        reserves.ravel()[days * len(uses.day) + first_reserve.take(use)] = levels
    return Control(reserves=reserves[margin : margin + dates])


def _uses_by_resource(uses: Uses) -> Iterator[Ints]:
    """Yield tables of use indices, a row per resource. Rows of equal length share a table."""
    order = np.argsort(uses.resource, kind="stable")
    counts = np.bincount(uses.resource)[uses.resource[order]]
    for count in set(counts.tolist()):
        yield order[counts == count].reshape(-1, count)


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

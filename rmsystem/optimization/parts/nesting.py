"""Nested protection levels, and how a rule for one resource serves longer products."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import ndtri

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Uses
from rmsystem.core.shocks import Shocks
from rmsystem.core.stock import Stock

# (fares, means, variances), dearest first on the last axis -> a level for each class but the last.
ProtectionRule = Callable[[Floats, Floats, Floats], Floats]


def littlewood(high: Floats, low: Floats, mean: Floats, variance: Floats) -> Floats:
    """Protect y units for the high fare, where high * P(demand > y) = low."""
    chance = ratio(low, high, otherwise=1.0)
    z = -ndtri(np.clip(chance, 1e-16, 1 - 1e-16))
    sd = np.sqrt(np.maximum(variance, 0))  # covariances can cancel to a rounding error
    return np.where(chance < 1 - 1e-12, np.maximum(mean + z * sd, 0), 0.0)


def reserves_by_class(
    rule: ProtectionRule, fares: Floats, means: Floats, variances: Floats, capacity: Floats | float
) -> Floats:
    """What each class must leave for those above it, with classes sorted dearest first.

    Levels never fall, stay within the capacity, and are the same for equal fares.
    """
    levels = rule(fares, means, variances)
    levels = np.where(fares[..., 1:] < fares[..., :-1] * (1 - 1e-12), levels, 0)
    levels = np.concatenate([np.zeros_like(fares[..., :1]), levels], axis=-1)
    return np.minimum(np.maximum.accumulate(levels, axis=-1), capacity)


def nest(rule: ProtectionRule, forecast: Forecast, stock: Stock, adds_up: bool = False) -> Control:
    """Protect each day of each resource on its own.

    Every product that uses the day is a class there, at an equal share of its fare. A rule that
    `adds_up` classes is given what each adds to the variance of those above it.
    """
    uses, (dates, products) = stock.network.uses, stock.held.shape
    shares = forecast.fares / stock.network.unit_days
    reserves = np.zeros((dates, len(uses.day)))
    days = np.arange(len(stock.capacity))[:, None, None]
    for use in _uses_by_resource(uses):
        capacity = stock.capacity[:, uses.resource[use[:, :1]]] * 1.0
        # From here, all is by day, resource and class, the dearest first.
        cell = np.clip(days - uses.day[use], 0, dates - 1) * products + uses.product[use]
        order = np.argsort(-shares.take(cell), kind="stable")
        order += np.arange(0, use.size, use.shape[1])[:, None]
        use, cell = use.take(order), cell.take(order + days * use.size)
        date = days - uses.day.take(use)
        coming = (date >= 0) & (date < dates)
        if adds_up and forecast.shocks:
            variances = _added_variance(forecast.shocks, cell, coming, uses.day.take(use))
        else:
            variances = forecast.variance.take(cell) * coming
        means = forecast.mean.take(cell) * coming
        levels = reserves_by_class(rule, shares.take(cell), means, variances, capacity)
        reserves.put((date * len(uses.day) + use)[coming], levels[coming])
    return Control(reserves=reserves)


def _uses_by_resource(uses: Uses) -> Iterator[Ints]:
    """Tables with a row for each resource. Those with equally many uses share a table."""
    order = np.argsort(uses.resource, kind="stable")
    counts = np.bincount(uses.resource)[uses.resource[order]]
    for count in set(counts.tolist()):
        yield order[counts == count].reshape(-1, count)


def _added_variance(shocks: Shocks, cell: Ints, coming: Bools, started: Ints) -> Floats:
    """Only the classes that `started` on the same date share a shock."""
    loadings = shocks.loadings.sum(axis=2)[np.divmod(cell, shocks.noise.shape[1])]
    of_sum = sum(
        ((loadings * (coming & (started == start))[..., None]).cumsum(axis=-2) ** 2).sum(axis=-1)
        for start in np.unique(started)
    )
    return np.asarray(shocks.noise.sum(axis=2).take(cell) * coming + np.diff(of_sum, prepend=0))

"""Nested protection levels, and how a rule for one resource serves longer products."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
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
    uses, dates = stock.network.uses, len(stock.held)
    shares = forecast.fares / stock.network.unit_days
    reserves = np.zeros((dates, len(uses.day)))
    days = np.arange(len(stock.capacity))[:, None]
    for resource, capacity in enumerate(stock.capacity.T.astype(float)):
        use = np.flatnonzero(uses.resource == resource)
        if not len(use):
            continue
        date = days - uses.day[use]  # by day and use
        coming = (date >= 0) & (date < dates)
        cell = np.clip(date, 0, dates - 1), uses.product[use]
        order = days, np.argsort(-shares[cell], axis=1, kind="stable")
        variances = (forecast.variance[cell] * coming)[order]
        if adds_up and (shocks := forecast.shocks):
            loadings = shocks.loadings.sum(axis=2)[cell] * coming[..., None]
            variances = (shocks.noise.sum(axis=2)[cell] * coming)[order]
            variances += _added_variance(loadings[order], uses.day[use][order[1]])
        levels = np.empty(date.shape)
        levels[order] = reserves_by_class(
            rule,
            shares[cell][order],
            (forecast.mean[cell] * coming)[order],
            variances,
            capacity[:, None],
        )
        reserves[:, use] = levels[days[:dates] + uses.day[use], np.arange(len(use))]
    return Control(reserves=reserves)


def _added_variance(loadings: Floats, started: Ints) -> Floats:
    """By day and class. Only those that `started` on the same date share a shock."""
    of_sum = sum(
        ((loadings * (started == start)[..., None]).cumsum(axis=1) ** 2).sum(axis=2)
        for start in np.unique(started)
    )
    return np.diff(of_sum, axis=1, prepend=0)

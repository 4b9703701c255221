"""How much demand varies between dates of the same weekday."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.history import History

LATEST = 2000  # bookings


class Spread(NamedTuple):
    dispersion: Floats  # variance over mean, by product; 1 is Poisson
    shared: float  # the variance of a factor, with mean 1, on all of a date's demand
    party: float = 1.0  # as `party_size` gives it


def party_size(history: History) -> float:
    """E[size^2] / E[size] of the latest bookings: the variance over the mean that chance gives."""
    units = history.bookings.units[-LATEST:]
    return float(units @ units / units.sum()) if len(units) else 1.0


def spread_of(totals: Floats, variance: Floats, weekday: Ints, party: float = 1.0) -> Spread:
    """From demand by date and product, pooled over weekdays, since ten dates alone say little.

    `variance` is that of the unconstrained estimates: filled-in values vary too little.
    """
    alike = (weekday[:, None] == np.unique(weekday)).astype(float)
    count = alike.sum(axis=0)
    mean = alike @ (alike.T @ totals / count[:, None])
    freedom = alike @ (1 - 1 / count)  # each weekday's mean uses up one of its dates
    residual = totals - mean
    dispersion = ratio(
        (residual**2).sum(axis=0) + freedom @ variance, freedom @ mean, otherwise=1.0
    )
    whole = mean.sum(axis=1)
    excess = (residual.sum(axis=1) ** 2).sum() + freedom @ (variance.sum(axis=1) - party * whole)
    shared = max(float(ratio(excess, np.asarray(freedom @ whole**2))), 0.0)
    return Spread(dispersion, shared, party)

"""Estimates of what is uncertain about demand: its variance, and whether bookings show."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.history import History


class Spread(NamedTuple):
    dispersion: Floats  # variance over mean, by product; 1 is Poisson
    shared: float  # the variance of a factor, with mean 1, on all of a date's demand


def spread_of(
    totals: Floats, variance: Floats, weekday: Ints, party: Floats | float = 1.0
) -> Spread:
    """From demand by date and product, pooled over weekdays, since ten dates alone say little.

    `variance` is that of the unconstrained estimates: filled-in values vary too little. `party` is
    `History.party_size`, the dispersion that demand would have with no shared factor.
    """
    alike = (weekday[:, None] == np.unique(weekday)).astype(float)
    count = alike.sum(axis=0)
    mean = alike @ (alike.T @ totals / count[:, None])
    freedom = alike @ (1 - 1 / count)  # each weekday's mean uses up one of its dates
    residual = totals - mean
    dispersion = ratio(
        (residual**2).sum(axis=0) + freedom @ variance, freedom @ mean, otherwise=party
    )
    whole = mean.sum(axis=1)
    excess = (residual.sum(axis=1) ** 2).sum() + freedom @ (variance - party * mean).sum(axis=1)
    shared = max(float(ratio(excess, np.asarray(freedom @ whole**2))), 0.0)
    return Spread(dispersion, shared)


PRIOR_BOOKINGS = 20  # a product that sells little leans on the rates of all products


def show_chance(history: History, recent: int) -> Floats:
    """A life table over the last `recent` served dates, by product and period.

    A booking held at the end of a period shows if it outlasts the later periods and then turns up.
    """
    dates = slice(max(history.served - recent, 0), history.served)
    cancelled, no_shows = (x[dates].sum(axis=0) for x in (history.cancellations, history.no_shows))
    if not (cancelled.any() or no_shows.any()):
        return np.ones(cancelled.shape)
    sales = history.sales[dates].sum(axis=0)
    held = np.cumsum(sales - cancelled, axis=1)
    at_risk = held + cancelled - sales / 2  # a period's own sales face half of it

    lost = np.column_stack([cancelled[:, 1:], no_shows])
    exposed = np.column_stack([at_risk[:, 1:], held[:, -1]])
    pooled = ratio(lost.sum(axis=0), exposed.sum(axis=0))
    hazard = np.minimum((lost + PRIOR_BOOKINGS * pooled) / (exposed + PRIOR_BOOKINGS), 1)
    return np.cumprod(1 - hazard[:, ::-1], axis=1)[:, ::-1]

"""Estimates of the variance of demand, and of the probability that a booking shows up."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.history import History


class Spread(NamedTuple):
    """The variability of demand, for each product and in common to a date's products."""

    dispersion: Floats  # variance over mean, by product; 1 is Poisson
    shared: float  # the variance of a factor, with mean 1, on all of a date's demand


def spread_of(
    totals: Floats, variance: Floats, weekday: Ints, party: Floats | float = 1.0
) -> Spread:
    """Estimate the spread from demand by date and product.

    Weekdays are pooled, since ten dates alone say little. `variance` is that of the unconstrained
    estimates, and is added because imputed values vary too little. `party` is `History.party_size`,
    the dispersion that demand would have with no shared factor.
    """
    alike = (weekday[:, None] == np.unique(weekday)).astype(float)
    count = alike.sum(axis=0)
    mean = alike @ (alike.T @ totals / count[:, None])
    freedom = alike @ (1 - 1 / count)  # each weekday's mean costs one degree of freedom
    residual = totals - mean
    dispersion = ratio(
        (residual**2).sum(axis=0) + freedom @ variance, freedom @ mean, otherwise=party
    )
    whole = mean.sum(axis=1)
    excess = (residual.sum(axis=1) ** 2).sum() + freedom @ (variance - party * mean).sum(axis=1)
    shared = max(float(ratio(excess, np.asarray(freedom @ whole**2))), 0.0)
    return Spread(dispersion, shared)


PRIOR_BOOKINGS = 20  # shrinks a product with few sales towards the rates of all products


def show_chance(history: History, recent: int) -> Floats:
    """Return the probability that a booking shows up, by product and period.

    It comes from a life table over the last `recent` served dates. A booking held at the end of a
    period shows up if it is not cancelled in a later period and is not a no-show.
    """
    dates = slice(max(history.served - recent, 0), history.served)
    cancelled, no_shows = (x[dates].sum(axis=0) for x in (history.cancellations, history.no_shows))
    if not (cancelled.any() or no_shows.any()):
        return np.ones(cancelled.shape)
    sales = history.sales[dates].sum(axis=0)
    held = np.cumsum(sales - cancelled, axis=1)
    at_risk = held + cancelled - sales / 2  # a period's own sales are at risk for half of it

    lost = np.column_stack([cancelled[:, 1:], no_shows])
    exposed = np.column_stack([at_risk[:, 1:], held[:, -1]])
    pooled = ratio(lost.sum(axis=0), exposed.sum(axis=0))
    hazard = np.minimum((lost + PRIOR_BOOKINGS * pooled) / (exposed + PRIOR_BOOKINGS), 1)
    return np.cumprod(1 - hazard[:, ::-1], axis=1)[:, ::-1]

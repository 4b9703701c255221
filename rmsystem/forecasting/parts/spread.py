"""How much demand varies between dates of the same weekday."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio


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

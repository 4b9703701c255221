"""The concave hull of revenue against sales, as lower and lower classes open.

Its slopes are the adjusted fares, at which classes act as independent (Fiig et al. 2010).
"""

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled

ROUNDING = 1e-12


@compiled
def hull_slopes(sales: Floats, revenue: Floats, classes: Ints, starts: Ints) -> Floats:
    """Return the hull's slope at each class, by date, class and period.

    `sales` and `revenue` are what opening each class adds. `starts` splits `classes` into ladders,
    each from its highest fare down. A class that adds at least as much revenue per sale as the one
    above is pooled with it. They share a slope, so they open together, and no offer under the hull
    is ever made.
    """
    slopes, rungs = np.empty(sales.shape), len(classes) + 1
    sold, earned, ends = np.empty(rungs), np.empty(rungs), np.empty(rungs, np.int64)
    for date in range(len(sales)):
        for ladder in range(len(starts) - 1):
            for period in range(sales.shape[2]):
                top, ends[0] = 0, starts[ladder]
                for rung in range(starts[ladder], starts[ladder + 1]):
                    more = sales[date, classes[rung], period]
                    extra = revenue[date, classes[rung], period]
                    while top and (more or extra) and extra * sold[top] >= earned[top] * more:
                        more, extra, top = more + sold[top], extra + earned[top], top - 1
                    top += 1
                    sold[top], earned[top], ends[top] = more, extra, rung + 1
                for pool in range(1, top + 1):
                    slope = earned[pool] / sold[pool] if sold[pool] else -np.inf
                    for rung in range(ends[pool - 1], ends[pool]):
                        slopes[date, classes[rung], period] = slope
    return slopes


def marginal_fares(sales: Floats, revenue: Floats) -> Floats:
    """Return the hull's slopes from the totals of offers, on the first axis by rising sales."""

    def added(totals: Floats) -> Floats:
        steps = np.diff(totals, axis=0, prepend=0)
        return np.reshape(steps * (np.abs(steps) > ROUNDING * np.abs(totals)), (1, len(steps), -1))

    offers, ends = np.arange(len(sales)), np.array([0, len(sales)])
    return hull_slopes(added(sales), added(revenue), offers, ends).reshape(sales.shape)

"""From the model's normal demand for a class to whole requests for its products."""

import math

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled
from rmsystem.core.forecast import Forecast
from rmsystem.core.shocks import Shocks

REACH = 6  # deviations


def forecast_of_counts(
    mean: Floats, shocks: Shocks, cell: tuple[Ints, Ints], split: Floats, fares: Floats
) -> Forecast:
    """Round and floor each cell, and give each request to one product and period.

    `cell` indexes the class and band of each product and period, and `split` is its share of them.
    The loadings are those of the best straight line through the floor.
    """
    count, variance, slope = count_moments(mean, (shocks.loadings**2).sum(axis=3) + shocks.noise)
    loadings = shocks.loadings * slope[..., None]
    rest = np.maximum(variance - (loadings**2).sum(axis=3), 0)
    demand = split * count[:, *cell]
    noise = split**2 * rest[:, *cell] + (1 - split) * demand
    parts = Shocks(split[..., None] * loadings[:, *cell], noise)
    return Forecast(demand, parts.variance, fares, shocks=parts)


def count_moments(mean: Floats, variance: Floats) -> Floats:
    """Of a normal variable, rounded and floored at 0: mean, variance, and the mean's slope.

    >>> count_moments(np.array([0.5, 40.0]), np.array([1e-4, 4.0])).round(3)[:2].tolist()
    [[0.5, 40.0], [0.25, 4.083]]
    """
    sd = np.sqrt(np.maximum(variance, 1e-18))
    return _moments(mean.flatten(), sd.flatten()).reshape(3, *mean.shape)


@compiled
def _moments(means: Floats, sds: Floats) -> Floats:
    """E[n] is the sum of P(n >= k), and E[n^2] that of (2k - 1) P(n >= k), from a sure count."""
    moments = np.zeros((3, len(means)))
    for cell in range(len(means)):
        mean, sd = means[cell], sds[cell]
        sure = max(math.floor(mean - REACH * sd), 0)
        first = second = slope = 0.0
        for k in range(1, math.ceil(mean + REACH * sd) - sure + 1):
            z = (sure + k - 0.5 - mean) / sd
            chance = math.erfc(z / math.sqrt(2)) / 2
            first, second = first + chance, second + (2 * k - 1) * chance
            slope += math.exp(-z * z / 2) / (sd * math.sqrt(2 * math.pi))
        moments[0, cell], moments[1, cell] = sure + first, second - first * first
        moments[2, cell] = slope
    return moments

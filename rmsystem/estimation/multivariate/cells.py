"""What sales say of demand, by curve, product and period."""

import math
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.compiling import compiled
from rmsystem.core.forecast import Forecast
from rmsystem.core.shocks import Shocks

# A COUNT is of demand that is rounded and floored at 0, and seen for a share of its period.
UNSEEN, EXACT, AT_LEAST, COUNT = range(4)


class Cells(NamedTuple):
    value: Floats
    kind: Ints
    share: Floats  # of the period, for a count
    covariates: Floats  # with one more axis

    @property
    def seen(self) -> Bools:
        return np.asarray(self.kind != UNSEEN)

    @property
    def uncensored(self) -> Bools:
        return np.asarray(self.seen & (self.kind != AT_LEAST))

    @property
    def is_known(self) -> Bools:
        """By product and period: whether any curve gives demand an upper limit."""
        return np.asarray(self.uncensored.any(axis=0))

    @property
    def design(self) -> Floats:
        """The covariates by period, then curve and product together, then covariate."""
        curves, products, periods, count = self.covariates.shape
        return self.covariates.transpose(2, 0, 1, 3).reshape(periods, curves * products, count)

    def select(self, curves: Ints) -> "Cells":
        return Cells._make(part[curves] for part in self)

    def centred(self) -> tuple["Cells", Floats]:
        """Covariates about each cell's mean, so that their effects do not trade off with it."""
        seen = self.seen[..., None]
        centre = ratio((self.covariates * seen).sum(axis=0), seen.sum(axis=0))
        varies = seen & ~np.isclose(self.covariates, centre, rtol=1e-12, atol=0)
        return self._replace(covariates=(self.covariates - centre) * varies), centre


def censored(sales: Floats, closed: Bools, covariates: Floats) -> Cells:
    """Demand equals sales, or is at least sales where closed. NaN was not observed."""
    kind = np.select([np.isnan(sales), closed], [UNSEEN, AT_LEAST], EXACT)
    return Cells(np.nan_to_num(sales), kind, np.ones(sales.shape), covariates)


def as_counts(cells: Cells) -> Cells:
    """A count of at least n is a demand above n - 1/2, and one of at least 0 says nothing."""
    is_bound = cells.kind == AT_LEAST
    is_idle = is_bound & (cells.value == 0)
    kind = np.select([cells.kind == EXACT, is_idle], [COUNT, UNSEEN], cells.kind)
    return cells._replace(value=cells.value - (is_bound & ~is_idle) / 2, kind=kind)


def counted(sales: Floats, share: Floats, covariates: Floats) -> Cells:
    """Requests that come evenly over each period, and were seen while the product was on sale."""
    kind = np.where((share > 0) | (sales > 0), COUNT, UNSEEN)
    return Cells(sales, kind, np.clip(share, 1e-9, 1), covariates)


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

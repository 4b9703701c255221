"""Censored observations of demand, and the moments of normal demand that is rounded to counts.

A cell is one product in one booking period of one curve.
"""

import math
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.compiling import compiled
from rmsystem.core.forecast import CorrelatedForecast, Forecast
from rmsystem.core.shocks import Shocks

# These are the kinds of cell. AT_LEAST is right-censored. A COUNT is demand that is rounded and
# floored at 0, and that may have been observed for only a share of its period.
UNSEEN, EXACT, AT_LEAST, COUNT = range(4)


class Cells(NamedTuple):
    """Observations of demand by curve, product and period, each with its kind of censoring."""

    value: Floats
    kind: Ints
    share: Floats  # the share of the period that a COUNT was observed for
    covariates: Floats  # by curve, product, period and covariate

    @property
    def seen(self) -> Bools:
        """Whether each cell was observed, even if censored."""
        return np.asarray(self.kind != UNSEEN)

    @property
    def uncensored(self) -> Bools:
        """Whether each cell was observed as an exact value or a count, not as a lower bound."""
        return np.asarray(self.seen & (self.kind != AT_LEAST))

    @property
    def is_known(self) -> Bools:
        """Whether any curve is uncensored, by product and period."""
        return np.asarray(self.uncensored.any(axis=0))

    @property
    def design(self) -> Floats:
        """Each period's design matrix: a row for each curve and product, a column a covariate."""
        curves, products, periods, count = self.covariates.shape
        return self.covariates.transpose(2, 0, 1, 3).reshape(periods, curves * products, count)

    def select(self, curves: Ints) -> "Cells":
        """Return the cells of these curves, which may repeat."""
        return Cells._make(part[curves] for part in self)

    def centred(self) -> tuple["Cells", Floats]:
        """Return the cells with covariates centred over curves, and the means that were removed.

        Centring keeps the covariates' effects from trading off against mean demand in the fit.
        """
        seen = self.seen[..., None]
        centre = ratio((self.covariates * seen).sum(axis=0), seen.sum(axis=0))
        varies = seen & ~np.isclose(self.covariates, centre, rtol=1e-12, atol=0)
        return self._replace(covariates=(self.covariates - centre) * varies), centre


def censored(sales: Floats, closed: Bools, covariates: Floats) -> Cells:
    """Build cells in which demand equals sales, or is at least sales where `closed`.

    NaN marks a cell that was not observed.
    """
    kind = np.select([np.isnan(sales), closed], [UNSEEN, AT_LEAST], EXACT)
    return Cells(np.nan_to_num(sales), kind, np.ones(sales.shape), covariates)


def as_counts(cells: Cells) -> Cells:
    """Reinterpret the observations as counts of demand that is rounded and floored at 0.

    A count of at least n means demand above n - 1/2, and a count of at least 0 is uninformative.
    """
    is_bound = cells.kind == AT_LEAST
    is_idle = is_bound & (cells.value == 0)
    kind = np.select([cells.kind == EXACT, is_idle], [COUNT, UNSEEN], cells.kind)
    return cells._replace(value=cells.value - (is_bound & ~is_idle) / 2, kind=kind)


def counted(sales: Floats, share: Floats, covariates: Floats) -> Cells:
    """Build cells from sales that were observed for a `share` of each period.

    Requests are assumed to arrive evenly over the period, so the sales are a sample of them.
    """
    kind = np.where((share > 0) | (sales > 0), COUNT, UNSEEN)
    return Cells(sales, kind, np.clip(share, 1e-9, 1), covariates)


REACH = 6  # sums over counts cover this many standard deviations on each side of the mean


def forecast_of_counts(
    mean: Floats, shocks: Shocks, cell: tuple[Ints, Ints], split: Floats, fares: Floats
) -> Forecast:
    """Convert normal demand by class and band to a forecast of counts by product and period.

    Demand is rounded and floored at 0, and each request is assigned to one product and period.
    `cell` indexes the class and band of each product and period, and `split` is its share of their
    demand. The new loadings are the best linear approximation to the effect of the shock on counts.
    """
    count, variance, slope = count_moments(mean, (shocks.loadings**2).sum(axis=3) + shocks.noise)
    loadings = shocks.loadings * slope[..., None]
    rest = np.maximum(variance - (loadings**2).sum(axis=3), 0)
    demand = split * count[:, *cell]
    noise = split**2 * rest[:, *cell] + (1 - split) * demand
    parts = Shocks(split[..., None] * loadings[:, *cell], noise)
    return CorrelatedForecast(demand, parts.variance, fares, model=parts)


def count_moments(mean: Floats, variance: Floats) -> Floats:
    """Return the mean and variance of a normal variable that is rounded and floored at 0.

    A third row holds the derivative of that mean with respect to `mean`.

    >>> count_moments(np.array([0.5, 40.0]), np.array([1e-4, 4.0])).round(3)[:2].tolist()
    [[0.5, 40.0], [0.25, 4.083]]
    """
    sd = np.sqrt(np.maximum(variance, 1e-18))
    return _moments(mean.flatten(), sd.flatten()).reshape(3, *mean.shape)


@compiled
def _moments(means: Floats, sds: Floats) -> Floats:
    """Compute E[n] as the sum of P(n >= k), and E[n^2] as the sum of (2k - 1) P(n >= k).

    The sums start above the count that is all but certain to be reached.
    """
    moments = np.zeros((3, len(means)))
    for cell in range(len(means)):
        mean, sd = means[cell], sds[cell]
        sure = max(math.floor(mean - REACH * sd), 0)
        first = second = slope = 0.0
        for k in range(1, math.ceil(mean + REACH * sd) - sure + 1):
            z = (sure + k - 0.5 - mean) / sd
            probability = math.erfc(z / math.sqrt(2)) / 2
            first, second = first + probability, second + (2 * k - 1) * probability
            slope += math.exp(-z * z / 2) / (sd * math.sqrt(2 * math.pi))
        moments[0, cell], moments[1, cell] = sure + first, second - first * first
        moments[2, cell] = slope
    return moments

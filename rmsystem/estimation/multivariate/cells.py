"""What sales say of demand, by curve, product and period."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio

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

"""The logit's chances and derivatives, which every estimator here is built from."""

from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows


class Logit:
    """Windows that each offer something, laid out for speed with the window as the last axis."""

    def __init__(self, windows: Windows) -> None:
        self.windows, self.sold = windows, windows.sold
        offered = np.ascontiguousarray(windows.offered.T)
        values = np.where(offered, np.ascontiguousarray(windows.values.T, dtype=float), 0.0)
        # Only differences within a window move a buyer. Taking them first keeps the digits.
        self.level = values[:, offered.argmax(axis=0), np.arange(len(self.sold))]
        self.differences = (values - self.level[:, None]) * offered
        self.barrier = np.where(offered, 0.0, -np.inf)
        sales = np.ascontiguousarray(windows.sales.T, dtype=float)
        self.chosen = np.r_[0, sales.sum(axis=1), np.tensordot(self.differences, sales)]

    def at(self, coefficients: Floats) -> "Choices":
        return Choices(self, coefficients)

    def variation(self, *, with_no_purchase: bool) -> Floats:
        """How the terms vary between the options of a window: all that sales could ever reveal."""
        even = self.at(np.zeros(len(self.chosen)))
        weights = np.full(len(self.sold), 1 / len(self.sold))
        within = even.covariance(weights)
        return within + even.outer(weights) if with_no_purchase else within


class Choices:
    """How customers choose at given coefficients.

    A buyer takes product j with the chance exp(V_j) / sum exp(V). An arrival buys with the log
    odds log(sum exp(V)) - V_0, where V_0 is the utility of no purchase.
    """

    def __init__(self, logit: Logit, coefficients: Floats) -> None:
        self._logit = logit
        slopes = coefficients[logit.windows.slopes]
        utility = np.tensordot(slopes, logit.differences, 1) + logit.barrier
        utility += coefficients[logit.windows.constants, None]
        best = utility.max(axis=0)
        appeal = np.exp(utility - best, out=utility)
        total = appeal.sum(axis=0)
        inclusive = best + np.log(total)
        self.shares: Floats = appeal / total  # [product, window], among buyers
        self.log_odds: Floats = inclusive + slopes @ logit.level - coefficients[NO_PURCHASE]
        self.log_likelihood = float(logit.chosen @ coefficients - logit.sold @ inclusive)

    @cached_property
    def _means(self) -> Floats:
        """[term, window]: the mean of each term over a window's buyers."""
        attributes = np.einsum("apw,pw->aw", self._logit.differences, self.shares)
        return np.vstack([np.zeros(len(self.log_odds)), self.shares, attributes])

    @cached_property
    def odds_gradient(self) -> Floats:
        """[term, window]: the derivatives of `log_odds`."""
        gradient = self._means.copy()
        gradient[NO_PURCHASE] = -1
        gradient[self._logit.windows.slopes] += self._logit.level
        return gradient

    @property
    def gradient(self) -> Floats:
        """Of `log_likelihood`, which is that of the choices among buyers."""
        return np.asarray(self._logit.chosen - self._means @ self._logit.sold)

    def covariance(self, weights: Floats) -> Floats:
        """The weighted sum of each window's covariance of terms, its Hessian of `log_odds`."""
        windows, differences = self._logit.windows, self._logit.differences
        constants, slopes = windows.constants, windows.slopes
        mass = self.shares * weights
        weighted = differences * mass
        flat = (len(differences), mass.size)
        moments = np.zeros((len(windows.terms),) * 2)
        moments[constants, constants] = np.diag(mass.sum(axis=1))
        moments[slopes, constants] = weighted.sum(axis=2)
        moments[constants, slopes] = moments[slopes, constants].T
        moments[slopes, slopes] = weighted.reshape(flat) @ differences.reshape(flat).T
        return moments - (self._means * weights) @ self._means.T

    def outer(self, weights: Floats) -> Floats:
        """The weighted sum of each window's `odds_gradient` times itself."""
        return (self.odds_gradient * weights) @ self.odds_gradient.T

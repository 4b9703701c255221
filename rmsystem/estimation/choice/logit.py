"""The logit model's choice probabilities and derivatives, which the estimators share."""

from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows


class Logit:
    """The data of a logit model, stored with the window as the last axis for speed.

    Every window must offer at least one product.
    """

    def __init__(self, windows: Windows) -> None:
        self.windows, self.sold = windows, windows.sold
        offered = np.ascontiguousarray(windows.offered.T)
        values = np.where(offered, np.ascontiguousarray(windows.values.T, dtype=float), 0.0)
        # Choice depends only on differences within a window. Taking them first preserves precision.
        self.level = values[:, offered.argmax(axis=0), np.arange(len(self.sold))]
        self.differences = (values - self.level[:, None]) * offered
        self.barrier = np.where(offered, 0.0, -np.inf)
        sales = np.ascontiguousarray(windows.sales.T, dtype=float)
        self.chosen = np.r_[0, sales.sum(axis=1), np.tensordot(self.differences, sales)]

    def at(self, coefficients: Floats) -> "Choices":
        """Evaluate the model at these coefficients."""
        return Choices(self, coefficients)

    def variation(self, *, with_no_purchase: bool) -> Floats:
        """Return the mean second moments of the terms' differences between a window's options.

        Sales can identify only the directions in which this matrix is not singular.
        """
        even = self.at(np.zeros(len(self.chosen)))
        weights = np.full(len(self.sold), 1 / len(self.sold))
        within = even.covariance(weights)
        return within + even.outer(weights) if with_no_purchase else within


class Choices:
    """The choice probabilities and their derivatives at given coefficients.

    A buyer takes product j with probability exp(V_j) / sum exp(V). An arrival buys with log odds
    log(sum exp(V)) - V_0, where V_0 is the utility of no purchase.
    """

    def __init__(self, logit: Logit, coefficients: Floats) -> None:
        self._logit = logit
        slopes = coefficients[logit.windows.slopes]
        utility = np.tensordot(slopes, logit.differences, 1) + logit.barrier
        utility += coefficients[logit.windows.constants, None]
        best = utility.max(axis=0)
        attraction = np.exp(utility - best, out=utility)
        total = attraction.sum(axis=0)
        inclusive = best + np.log(total)
        self.shares: Floats = attraction / total  # [product, window], among buyers
        self.log_odds: Floats = inclusive + slopes @ logit.level - coefficients[NO_PURCHASE]
        self.log_likelihood = float(logit.chosen @ coefficients - logit.sold @ inclusive)

    @cached_property
    def _means(self) -> Floats:
        """The mean of each term over a window's buyers, by term and window."""
        attributes = np.einsum("apw,pw->aw", self._logit.differences, self.shares)
        return np.vstack([np.zeros(len(self.log_odds)), self.shares, attributes])

    @cached_property
    def odds_gradient(self) -> Floats:
        """The derivatives of `log_odds`, by term and window."""
        gradient = self._means.copy()
        gradient[NO_PURCHASE] = -1
        gradient[self._logit.windows.slopes] += self._logit.level
        return gradient

    @property
    def gradient(self) -> Floats:
        """The gradient of `log_likelihood`, which covers only the choices among buyers."""
        return np.asarray(self._logit.chosen - self._means @ self._logit.sold)

    def covariance(self, weights: Floats) -> Floats:
        """Return the weighted sum over windows of the terms' covariance among buyers.

        A window's covariance is also the Hessian of its `log_odds`.
        """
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
        """Return the weighted sum over windows of the outer product of `odds_gradient`."""
        return (self.odds_gradient * weights) @ self.odds_gradient.T

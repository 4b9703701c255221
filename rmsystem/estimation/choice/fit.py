"""The result of every estimator."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, gammaln, xlogy

from rmsystem.core.arrays import Floats, ratio
from rmsystem.estimation.choice.logit import Logit
from rmsystem.estimation.choice.windows import Windows


@dataclass(frozen=True)
class Fit:
    """Coefficients in the order of `Windows.terms`.

    They are always finite, and together they fit the sales. But one that is `unidentified` means
    nothing by itself, and its row of the covariance is NaN. The reference's row is 0.
    """

    coefficients: Floats
    covariance: Floats
    log_likelihood: float
    unidentified: dict[int, str]  # a plain statement for each such term
    rates: Floats = field(default_factory=lambda: np.empty(0))  # arrivals by group, a unit of time
    rate_errors: Floats = field(default_factory=lambda: np.empty(0))
    converged: bool = True

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def without(covariance: Floats, terms: list[int]) -> Floats:
    """The covariance with nothing said of these terms."""
    covariance = covariance.copy()
    covariance[terms] = covariance[:, terms] = np.nan
    return covariance


LEAST_LOG_ODDS = -300  # keeps the chance of buying above 0


class Arrivals:
    """At given log odds of buying, with each group's rate at its best: sales over exposure."""

    def __init__(self, logit: Logit, log_odds: Floats) -> None:
        windows = logit.windows
        self.buying: Floats = expit(np.maximum(log_odds, LEAST_LOG_ODDS))
        self.group_sales = windows.by_group(logit.sold)
        exposure = windows.duration * self.buying
        self.rates = ratio(self.group_sales, windows.by_group(exposure))
        self.expected_sales: Floats = self.rates[windows.group] * exposure
        self.log_likelihood = float(  # less `fixed_part`
            logit.sold @ np.log(self.buying) + xlogy(self.group_sales, self.rates).sum()
        )


def fixed_part(windows: Windows) -> float:
    """The part of the log-likelihood that no coefficient moves."""
    sold, several = windows.sold, windows.sales[windows.sales > 1]
    # A sale may end a window at once.
    duration = np.where(windows.duration > 0, windows.duration, 1)
    return float(sold @ np.log(duration) - sold.sum() - gammaln(several + 1).sum())

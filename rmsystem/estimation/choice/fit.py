"""The result of every estimator."""

from dataclasses import dataclass, field

import numpy as np

from rmsystem.core.arrays import Floats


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

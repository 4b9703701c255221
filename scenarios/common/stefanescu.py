"""The designs of Stefanescu's two papers, and the figures that they print."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri


@dataclass(frozen=True)
class Design:
    mean: np.ndarray  # by product and period
    covariance: np.ndarray  # of the shock
    noise: float  # a variance

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(self.covariance.diagonal())

    def demand(self, rng: np.random.Generator, curves: int) -> np.ndarray:
        shocks = rng.normal(size=(curves, len(self.mean))) @ np.linalg.cholesky(self.covariance).T
        noise = rng.normal(0, np.sqrt(self.noise), (curves, *self.mean.shape))
        return self.mean + shocks[..., None] + noise

    def limits(self, level: float) -> np.ndarray:
        """By product and period: what demand exceeds in that share of the curves."""
        return self.mean - ndtri(level) * np.sqrt(self.sd**2 + self.noise)[:, None]

    def sales(self, rng: np.random.Generator, curves: int, level: float) -> tuple[np.ndarray, ...]:
        """Sales, and whether each was censored."""
        demand, limits = self.demand(rng, curves), self.limits(level)
        return np.minimum(demand, limits), demand > limits


def even(sd: list[float], correlation: float, noise: float, periods: int) -> Design:
    """The same mean everywhere, since no estimate's error depends on it."""
    matrix = correlation + (1 - correlation) * np.eye(len(sd))
    return Design(np.full((len(sd), periods), 10.0), matrix * np.outer(sd, sd), noise)


# Table 5, class B first.
FLIGHT = Design(
    np.array([[1.88, 1.54, 1.69, 1.87, 2.10, 1.90], [3.75, 3.58, 3.40, 4.15, 3.97, 3.77]]),
    np.array([[1.32, 2.30], [2.30, 5.19]]),
    1.41,
)
# Table 3, weekdays.
THEATRE = Design(
    np.array(
        [
            [42.23, 54.07, 35.40, 35.13, 65.60, 71.70, 85.56],
            [18.83, 27.95, 18.27, 16.12, 23.56, 17.47, 7.27],
            [10.98, 14.67, 14.87, 13.06, 16.97, 16.43, 7.82],
            [30.66, 11.20, 10.29, 11.60, 15.87, 11.83, 2.69],
        ]
    ),
    np.array(
        [
            [51.51, 19.75, 8.83, 4.97],
            [19.75, 22.92, 9.98, 6.60],
            [8.83, 9.98, 7.37, 3.53],
            [4.97, 6.60, 3.53, 6.32],
        ]
    ),
    637.06,
)

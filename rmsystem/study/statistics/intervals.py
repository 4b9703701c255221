"""95% intervals over replications. Days are not independent, so they never come from days."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rmsystem.core.arrays import Floats


class Estimate(NamedTuple):
    mean: float
    low: float | None = None  # None for one replication, or a replay of too few weeks
    high: float | None = None

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and not self.low <= 0 <= self.high


def estimate_mean(values: Floats, level: float = 0.95) -> Estimate:
    """Student's interval.

    >>> [round(x, 3) for x in estimate_mean(np.array([1.0, 2.0, 3.0]))]
    [2.0, -0.484, 4.484]
    """
    mean, count = float(values.mean()), len(values)
    if count < 2:
        return Estimate(mean)
    margin = float(stdtrit(count - 1, (1 + level) / 2) * values.std(ddof=1) / np.sqrt(count))
    return Estimate(mean, mean - margin, mean + margin)


def estimate_ratio(tops: Floats, bottoms: Floats, level: float = 0.95) -> Estimate | None:
    """The ratio of two paired means, by the delta method. None unless the bottom is above 0."""
    if bottoms.mean() <= 0:
        return None
    ratio = tops.mean() / bottoms.mean()
    return estimate_mean(ratio + (tops - ratio * bottoms) / bottoms.mean(), level)

"""Confidence intervals, over replications or by a block bootstrap over the weeks of a log.

A replay needs the bootstrap because its replications only shuffle the same requests. Their spread
says nothing about how much demand itself varies.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rmsystem.core.arrays import Floats


class Estimate(NamedTuple):
    """A point estimate, with the ends of its confidence interval if it has one."""

    mean: float
    low: float | None = None  # None for one replication, or a replay of too few weeks
    high: float | None = None

    @property
    def excludes_zero(self) -> bool:
        """Whether there is a confidence interval and zero lies outside it."""
        return self.low is not None and self.high is not None and not self.low <= 0 <= self.high


def estimate_mean(values: Floats, level: float = 0.95) -> Estimate:
    """Estimate the mean of independent values, with Student's t confidence interval.

    >>> [round(x, 3) for x in estimate_mean(np.array([1.0, 2.0, 3.0]))]
    [2.0, -0.484, 4.484]
    """
    mean, count = float(values.mean()), len(values)
    if count < 2:
        return Estimate(mean)
    margin = float(stdtrit(count - 1, (1 + level) / 2) * values.std(ddof=1) / np.sqrt(count))
    return Estimate(mean, mean - margin, mean + margin)


def estimate_ratio(tops: Floats, bottoms: Floats, level: float = 0.95) -> Estimate | None:
    """Estimate the ratio of two paired means, with a confidence interval by the delta method.

    Return None unless the mean of the denominator, `bottoms`, is above 0.
    """
    if bottoms.mean() <= 0:
        return None
    ratio = tops.mean() / bottoms.mean()
    return estimate_mean(ratio + (tops - ratio * bottoms) / bottoms.mean(), level)


WEEK = 7
FEWEST_WEEKS = 8
DRAWS = 2_000


def has_enough_weeks(daily: Floats) -> bool:
    """Tell whether a daily series is long enough, leaving aside weeks in which it is all zero."""
    return min(len(daily) // WEEK, int(np.count_nonzero(_by_week(daily)))) >= FEWEST_WEEKS


def bootstrap_ratio(
    tops: Floats, bottoms: Floats, seed: int, level: float = 0.95
) -> Estimate | None:
    """Estimate the ratio of two daily series' sums, with a confidence interval.

    It is the circular block bootstrap (Politis and Romano 1992) over weeks. Long stays and
    seasons tie a week to its neighbours, so n weeks are drawn in blocks of the cube root of n.

    Args:
        tops: The numerator, by day.
        bottoms: The denominator, by day.
        seed: The seed of the draws.
        level: The confidence level.

    Returns:
        None unless the denominator is above 0. With too few weeks, the estimate has no interval.
    """
    if bottoms.sum() <= 0:
        return None
    ratio, activity = float(tops.sum() / bottoms.sum()), np.abs(tops) + np.abs(bottoms)
    if not has_enough_weeks(activity):
        return Estimate(ratio)
    # The ratio's error to first order. A week in which the hotel was closed is no observation.
    errors = _by_week(tops - ratio * bottoms)[_by_week(activity) > 0] / bottoms.sum()
    weeks = len(errors)
    block = round(weeks ** (1 / 3))
    starts = np.random.default_rng(seed).integers(weeks, size=(DRAWS, -(-weeks // block), 1))
    drawn = (starts + np.arange(block)).reshape(DRAWS, -1)[:, :weeks] % weeks
    # There are few blocks, so use the t distribution, with each block as one observation.
    blocks = weeks / block
    standard_error = errors[drawn].sum(axis=1).std() * np.sqrt(blocks / (blocks - 1))
    margin = float(stdtrit(blocks - 1, (1 + level) / 2) * standard_error)
    return Estimate(ratio, ratio - margin, ratio + margin)


def _by_week(daily: Floats) -> Floats:
    return np.bincount(np.arange(len(daily)) // WEEK, daily) * 1.0

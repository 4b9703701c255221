"""How far a replay's gain depends on the weeks that the log happens to hold.

Every shuffle has the same requests, so intervals over shuffles cannot show that.
"""

import numpy as np
from scipy.special import stdtrit

from rmsystem.core.arrays import Floats
from rmsystem.study.statistics.intervals import Estimate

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
    # There are few blocks, so they are treated as Student would treat so many observations.
    blocks = weeks / block
    deviation = errors[drawn].sum(axis=1).std() * np.sqrt(blocks / (blocks - 1))
    margin = float(stdtrit(blocks - 1, (1 + level) / 2) * deviation)
    return Estimate(ratio, ratio - margin, ratio + margin)


def _by_week(daily: Floats) -> Floats:
    return np.bincount(np.arange(len(daily)) // WEEK, daily) * 1.0

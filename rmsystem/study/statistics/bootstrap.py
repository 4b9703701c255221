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


def bootstrap_ratio(tops: Floats, bottoms: Floats, seed: int) -> Estimate | None:
    """The ratio of two daily series' sums, with a 95% interval. None for too few weeks.

    It is the circular block bootstrap (Politis and Romano 1992) over weeks. Long stays and
    seasons tie a week to its neighbours, so n weeks are drawn in blocks of the cube root of n.
    """
    if len(tops) < FEWEST_WEEKS * WEEK or bottoms.sum() <= 0:
        return None
    ratio = float(tops.sum() / bottoms.sum())
    # The ratio's error to first order, which stays finite in a draw of nothing but empty weeks.
    errors = np.bincount(np.arange(len(tops)) // WEEK, tops - ratio * bottoms) / bottoms.sum()
    weeks = len(errors)
    block = round(weeks ** (1 / 3))
    starts = np.random.default_rng(seed).integers(weeks, size=(DRAWS, -(-weeks // block), 1))
    drawn = (starts + np.arange(block)).reshape(DRAWS, -1)[:, :weeks] % weeks
    # There are few blocks, so they are treated as Student would treat so many observations.
    blocks = weeks / block
    deviation = errors[drawn].sum(axis=1).std() * np.sqrt(blocks / (blocks - 1))
    margin = float(stdtrit(blocks - 1, 0.975) * deviation)
    return Estimate(ratio, ratio - margin, ratio + margin)

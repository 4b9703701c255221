"""Demand in whole units, from its mean and variance."""

import numpy as np

from rmsystem.core.arrays import Floats


def chance_of_at_least(mean: Floats, variance: Floats, most: int) -> Floats:
    """P(demand >= k) for k = 1 to `most`, on a new last axis.

    Demand is negative binomial where the variance exceeds the mean, and Poisson elsewhere.

    >>> chance_of_at_least(np.array(3.0), np.array(3.0), 3).cumsum().round(6)
    array([0.950213, 1.751065, 2.327875])
    """
    mean = np.maximum(mean, 1e-12)[..., None]
    excess = np.maximum(variance[..., None] / mean - 1, 1e-12)
    k = np.arange(most)
    # P(k) / P(k - 1), in logs so that a large mean does not underflow.
    steps = np.log((mean + excess * np.maximum(k - 1, 0)) / ((1 + excess) * np.maximum(k, 1)))
    steps[..., :1] = -mean * np.log1p(excess) / excess
    below: Floats = np.exp(steps.cumsum(axis=-1)).cumsum(axis=-1)
    return np.maximum(1 - below, 0)

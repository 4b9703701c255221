"""Running until the intervals are narrow enough."""

import math

from rmsystem.study.results import Results
from rmsystem.study.statistics.intervals import estimate_mean

FEWEST = 10  # a narrow interval from fewer is too often luck


def half_width(results: Results) -> float:
    """Of the widest gain or, for the baseline alone, of its revenue as a share of itself."""
    baseline = results.setting.baseline
    estimates = [
        results.gain(policy, baseline) for policy in results.setting.policies if policy != baseline
    ]
    revenue = results.total(baseline, "revenue")
    if not estimates and revenue.any():
        estimates = [estimate_mean(revenue / revenue.mean())]
    return max(
        (math.inf if each.high is None else each.high - each.mean for each in estimates if each),
        default=0.0,
    )


def replications_needed(results: Results, most: int) -> int:
    """Widths shrink as 1 / sqrt(n). It depends on the results alone, never on the workers."""
    count, wanted = len(results.replications), results.setting.precision
    if wanted is None or count >= most:
        return count
    if count < FEWEST:
        return min(FEWEST, most)
    shortfall = half_width(results) / wanted
    return count if shortfall <= 1 else min(math.ceil(count * min(shortfall**2, 2)), most)

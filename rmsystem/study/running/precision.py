"""Running until the intervals are narrow enough."""

import math

from rmsystem.study.results import Results
from rmsystem.study.statistics.intervals import Estimate, estimate_ratio

FEWEST = 10  # a narrow interval from fewer is too often luck


def half_width(results: Results) -> float:
    """Of the widest gain or, for the baseline alone, of its revenue as a share of itself."""
    baseline = results.setting.baseline
    if others := [policy for policy in results.setting.policies if policy != baseline]:
        return max(_margin(results.gain(policy, baseline)) for policy in others)
    revenue = results.revenue(baseline)
    return _margin(revenue) / abs(revenue.mean) if revenue.mean else 0.0


def is_out_of_reach(results: Results, wanted: float) -> bool:
    """Tell whether a replay's interval would stay wider than `wanted` with any number of shuffles.

    Further shuffles remove only the variance that comes from the order of a day's requests.
    """
    if not results.setting.is_replay:
        return False
    base = results.total(results.setting.baseline, "revenue")
    removable = max(
        _margin(estimate_ratio(results.total(policy, "revenue") - base, base))
        for policy in results.setting.policies
    )
    return not results.has_intervals or half_width(results) > math.hypot(wanted, removable)


def replications_needed(results: Results, most: int) -> int:
    """Widths shrink as 1 / sqrt(n). It depends on the results alone, never on the workers."""
    count, wanted = len(results.replications), results.setting.precision
    if wanted is None or count >= most or is_out_of_reach(results, wanted):
        return count
    if count < FEWEST:
        return min(FEWEST, most)
    shortfall = half_width(results) / wanted
    return count if shortfall <= 1 else min(math.ceil(count * min(shortfall**2, 2)), most)


def _margin(estimate: Estimate | None) -> float:
    if estimate is None:
        return 0.0
    return math.inf if estimate.high is None else estimate.high - estimate.mean

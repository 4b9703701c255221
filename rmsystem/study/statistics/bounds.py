"""The tightest upper bound on expected revenue that a study knows."""

from math import isclose, nan
from typing import NamedTuple

from rmsystem.study.results import Results

HINDSIGHT = "hindsight"
REFUTED = 0.9999  # so high, since an optimal policy's mean exceeds its exact bound half the time


class Bound(NamedTuple):
    """An upper bound on any policy's expected revenue, and where it comes from."""

    value: float
    source: str  # a policy's name, or "hindsight"


NO_BOUND = Bound(nan, "none")  # where hindsight was skipped, and no optimizer gives one


def best_bound(results: Results) -> Bound:
    """Return the least of the mean hindsight revenue and the optimizers' valid bounds.

    An optimizer's bound is valid only if it was computed from the true demand model, and from all
    of it. One that a policy's revenue clearly exceeds is wrong, whatever its optimizer claims.
    """
    setting = results.setting
    earned = max(results.revenue(name, level=REFUTED).low or 0.0 for name in setting.policies)
    claimed = [
        Bound(value, name)
        for name in setting.policies
        if (value := results.bound(name)) is not None
        and (value >= earned or isclose(value, earned))
    ]
    hindsight = [Bound(float(results.hindsight.mean()), HINDSIGHT)] * results.has_hindsight
    return min([*hindsight, *claimed], key=lambda bound: bound.value, default=NO_BOUND)

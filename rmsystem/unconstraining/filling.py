"""The last step of the methods that look at one curve at a time."""

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import TooLittleOpen, fall_back


def fill(curves: Curves, missed: Floats, known: Bools) -> Unconstrained:
    """Add the missed demand, which is taken as Poisson, to each curve's sales.

    A curve that is not `known` is raised to the mean of those that are.
    """
    totals = curves.totals
    if not known.all():
        typical = (totals + missed)[known].mean() if known.any() else 0.0
        missed = np.where(known, missed, np.maximum(typical - totals, 0))
        remedy = "they take the mean of the others" if known.any() else "sales stand for demand"
        count = f"{(~known).sum()} of {len(known)} curves"
        fall_back(TooLittleOpen(f"{count} were open too little to project, so {remedy}"))
    return Unconstrained(totals + missed, variance=missed)

"""The last step of several methods, and their shared fallbacks."""

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import AllClosed, TooLittleOpen, fall_back


def fill(curves: Curves, missed: Floats, known: Bools | None = None) -> Unconstrained:
    """Add the missed demand, whose parties are taken as Poisson, to each curve's sales.

    A curve that is not `known` (by default, one never open) is raised to the mean of the others.
    """
    totals = curves.totals
    known = curves.open.sum(axis=1) > 0 if known is None else known
    if not known.all():
        typical = (totals + missed)[known].mean() if known.any() else 0.0
        missed = np.where(known, missed, np.maximum(typical - totals, 0))
        remedy = "they take the mean of the others" if known.any() else "sales stand for demand"
        count = f"{(~known).sum()} of {len(known)} curves"
        fall_back(TooLittleOpen(f"{count} were open too little to project, so {remedy}"))
    return Unconstrained(totals + missed, variance=missed * curves.party_size)


def check_open_totals(closed: Bools) -> None:
    if np.count_nonzero(closed) == len(closed) - 1 > 0:
        fall_back(TooLittleOpen("only one curve stayed open, so the estimate rests on it"))


def all_closed(totals: Floats) -> Unconstrained:
    """For a method of totals with no open curve. Queenan et al. (2007) also add 10% then.

    The totals may have a row for each of several products.
    """
    for _ in range(totals.size // totals.shape[-1]):
        fall_back(AllClosed("every curve closed, so demand is taken as sales plus 10%"))
    return Unconstrained(1.1 * totals)

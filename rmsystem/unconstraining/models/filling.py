"""The final step that several unconstrainers share, and their common fallbacks."""

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import AllClosed, TooLittleOpen, fall_back, fall_back_for


def fill(curves: Curves, missed: Floats, known: Bools | None = None) -> Unconstrained:
    """Add the missed demand to each curve's sales, with the variance of Poisson parties.

    `known` marks the curves that could be projected, by default those that were ever open. The
    others are raised to the mean demand of these.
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
    """Report a fallback if only one of several curves is uncensored, for each row of a table."""
    curves = closed.shape[-1]
    count = np.count_nonzero(closed.sum(axis=-1) == curves - 1) if curves > 1 else 0
    fall_back_for(
        int(count), TooLittleOpen("only one curve stayed open, so the estimate rests on it")
    )


def all_closed(totals: Floats) -> Unconstrained:
    """Return sales plus 10%, the fallback of a method of totals when every curve is censored.

    Queenan et al. (2007) also add 10% in this case. `totals` may have a row for each of several
    products, and each row counts as one fallback.
    """
    reason = "every curve closed, so demand is taken as sales plus 10%"
    fall_back_for(totals.size // totals.shape[-1], AllClosed(reason))
    return Unconstrained(1.1 * totals)

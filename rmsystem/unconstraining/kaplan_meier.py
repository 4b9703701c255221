from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import TooLittleOpen, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.parts.filling import all_closed

LARGE_TAIL = 0.25


@named("kaplan-meier")
@dataclass(frozen=True)
class KaplanMeier:
    """Give a closed curve the mean of the larger totals, assuming no distribution.

    This is the product-limit estimate of Kaplan and Meier (1958). The chance that lies beyond the
    largest total is placed on it, so heavy censoring gives too little.

    >>> KaplanMeier().unconstrain(Curves.from_totals([5, 8, 10, 14], [0, 1, 0, 0])).demand
    array([ 5., 12., 10., 14.])
    """

    needs_curves: ClassVar[bool] = False

    def unconstrain(self, curves: Curves) -> Unconstrained:
        totals, closed = curves.totals, curves.closed
        if closed.all():
            return all_closed(curves.totals)
        order = np.lexsort((closed, totals))  # at a tie, the closed curve is the larger
        sales, ends = totals[order], ~closed[order]
        at_risk = np.arange(len(sales), 0, -1)
        reaching = np.cumprod(np.r_[1, 1 - ends / at_risk])
        if reaching[-1] > LARGE_TAIL:
            share = f"{reaching[-1]:.0%} of the distribution"
            fall_back(
                TooLittleOpen(f"{share} lies beyond every total, and is cut off at the largest")
            )
        reaching = reaching[:-1]
        mass = -np.diff(reaching, append=0)
        mean, square = ((mass * sales**power)[::-1].cumsum()[::-1] / reaching for power in (1, 2))
        demand, variance = np.empty((2, len(sales)))
        demand[order] = np.where(ends, sales, mean)
        variance[order] = np.where(ends, 0, np.maximum(square - mean**2, 0))
        return Unconstrained(demand, variance)

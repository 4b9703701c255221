from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import TooLittleOpen, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.parts.filling import fill

FEWEST_BOOKINGS = 10  # growth factors from fewer can compound without bound


@named("booking-profile")
@dataclass(frozen=True)
class BookingProfile:
    """Grow a closed curve by the factor by which the open ones grew in that period.

    Until the open curves have ten bookings to grow from, it adds their mean sales instead.

    >>> BookingProfile().unconstrain(Curves([[10, 5], [20, 0]], [[1, 1], [1, 0]])).demand
    array([15., 30.])
    """

    def unconstrain(self, curves: Curves) -> Unconstrained:
        unseen = np.count_nonzero(curves.open.sum(axis=0) == 0)
        if unseen and curves.open.any():
            fall_back(TooLittleOpen(f"no curve was open in {unseen} periods, so they add nothing"))
        return fill(curves, missed_growth(curves.sales, curves.open))


@compiled
def missed_growth(sales: Floats, open: Floats) -> Floats:
    so_far, missed = np.zeros(len(sales)), np.zeros(len(sales))
    for period in range(sales.shape[1]):
        sold, share = sales[:, period], open[:, period]
        base = so_far if (so_far * share).sum() >= FEWEST_BOOKINGS else np.ones(len(sales))
        added = base * (1 - share) * sold.sum() / max((base * share).sum(), 1.0)
        missed += added
        so_far = so_far + sold + added
    return missed

from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import NotConverged, TooLittleOpen, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.models.foresight import closed_level
from rmsystem.unconstraining.models.gamma_poisson import gamma_poisson

BUCKET_SALES = 10
SEEN = 0.25  # a period's open shares, added over the curves
MOST_UNSEEN = 0.1  # of the estimated demand


@named("exposure")
@dataclass(frozen=True, kw_only=True)
class Exposure:
    """Learn the booking rates from the time on sale, and sell on through the closed time.

    Sales of curve i in bucket b are Poisson with mean g_i * rate_b * open time, where the
    curve's own level g_i is Gamma(k, k). Periods are merged into buckets, from the last
    backwards, until each holds ten sales, or was open long enough to expect as many.
    With `foresight`, closed curves that were evidently picked for high demand get a higher level.

    >>> Exposure().unconstrain(Curves([[4, 3, 3]], [[1, 1, 0.5]])).demand
    array([12.])
    """

    foresight: bool = True

    def unconstrain(self, curves: Curves) -> Unconstrained:
        totals, party = curves.totals, curves.party_size
        if not totals.any() and not curves.open.any(axis=0).all():
            fall_back(TooLittleOpen("nothing sold and a period was never open, so demand is 0"))
        if not (totals.any() and curves.closed.any()):
            return Unconstrained(totals)
        # It is parties that arrive as a Poisson process, so the fit counts them and not units.
        parties, totals = curves.sales / party, totals / party
        starts = bucket_starts(parties.sum(axis=0), curves.open_days.sum(axis=0), BUCKET_SALES)
        sales, open_days, closed_days = (
            np.add.reduceat(table, starts, axis=1)
            for table in (parties, curves.open_days, curves.closed_days)
        )
        foreseen = 1.0
        if self.foresight:
            foreseen = closed_level(parties, curves.open, curves.days, curves.closed)
        open_days[curves.closed] *= foreseen
        rates, shape, converged = gamma_poisson(totals, sales.sum(axis=0), open_days)
        if not converged:
            fall_back(NotConverged("the booking rates did not settle; the last are used"))
        level = (shape + totals) / (shape + open_days @ rates)
        missed = foreseen * level * (closed_days @ rates)
        is_unseen = curves.open.sum(axis=0) < SEEN
        unseen = np.add.reduceat(curves.days * is_unseen, starts) @ rates * foreseen * level.sum()
        if unseen > MOST_UNSEEN * (totals + missed).sum():
            fall_back(
                TooLittleOpen("hardly any curve was open in some periods; others' rates stand in")
            )
        variance = missed + missed**2 / (shape + totals)
        return Unconstrained(curves.totals + party * missed, party**2 * variance)


@compiled
def bucket_starts(sales: Floats, open_days: Floats, enough: int) -> Ints:
    """The first period of each bucket. Early periods that show too little join the first."""
    is_start = np.zeros(len(sales), dtype=np.bool_)
    enough_days = enough * open_days.sum() / sales.sum()
    sold, days, earliest = 0.0, 0.0, 0
    for period in range(len(sales) - 1, -1, -1):
        sold, days = sold + sales[period], days + open_days[period]
        if sold >= enough or days >= enough_days:
            is_start[period], sold, days, earliest = True, 0.0, 0.0, period
    is_start[earliest] = False
    is_start[0] = True
    return np.flatnonzero(is_start)

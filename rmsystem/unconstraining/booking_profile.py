from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import TooLittleOpen, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.exposure import bucket_starts
from rmsystem.unconstraining.models.filling import fill
from rmsystem.unconstraining.models.foresight import closed_level
from rmsystem.unconstraining.models.gamma_poisson import gamma_poisson

FEWEST_BOOKINGS = 10  # growth factors from fewer can compound without bound


@named("booking-profile")
@dataclass(frozen=True)
class BookingProfile:
    """Grow a closed curve by the factor by which the open ones grew in that period.

        missed = (bookings so far + k) * sales of the open curves / sum of their (bookings + k)

    The method of Weatherford and Pölt (2002) has k = 0, and so takes a curve that is ahead to
    stay ahead. But a booking limit closes the curves that are ahead by luck, and with small demand
    most of a lead is luck. If Poisson demand has a level that is Gamma(k, k) from curve to curve,
    expected sales are proportional to bookings so far plus k. So k is fitted to the history: it is
    small where dates truly differ, and where they do not the method adds the open curves' mean
    sales. It is 0 if curves were evidently closed for their high final demand, since their lead
    then does last.

    >>> sales = [[100, 50], [400, 200], [200, 0]]
    >>> BookingProfile().unconstrain(Curves(sales, [[1, 1], [1, 1], [1, 0]])).demand.round()
    array([150., 600., 300.])
    """

    def unconstrain(self, curves: Curves) -> Unconstrained:
        unseen = np.count_nonzero(curves.open.sum(axis=0) == 0)
        if unseen and curves.open.any():
            fall_back(TooLittleOpen(f"no curve was open in {unseen} periods, so they add nothing"))
        # It is parties that arrive as a Poisson process, so the method counts them and not units.
        parties = Curves(curves.sales / curves.party_size, curves.open, curves.days)
        missed = missed_growth(parties.sales, parties.open, prior_bookings(parties))
        return fill(curves, missed * curves.party_size)


def prior_bookings(curves: Curves) -> float:
    """The constant k: how many bookings a curve needs before they count as much as the mean."""
    if not (curves.totals.any() and curves.closed.any()):
        return 0.0
    if closed_level(curves.sales, curves.open, curves.days, curves.closed) > 1:
        return 0.0
    sales = curves.sales.sum(axis=0)
    starts = bucket_starts(sales, curves.open_days.sum(axis=0), FEWEST_BOOKINGS)
    open_days = np.add.reduceat(curves.open_days, starts, axis=1)
    return gamma_poisson(curves.totals, np.add.reduceat(sales, starts), open_days)[1]


@compiled
def missed_growth(sales: Floats, open: Floats, prior: float) -> Floats:
    """The demand that each curve missed, added up period by period."""
    so_far, missed = np.full(len(sales), prior), np.zeros(len(sales))
    for period in range(sales.shape[1]):
        sold, share = sales[:, period], open[:, period]
        base = so_far if (so_far * share).sum() >= FEWEST_BOOKINGS else np.ones(len(sales))
        # A sliver of open time gives a factor without bound, so it counts as one whole curve.
        exposure = (base * share).sum() / min(max(share.sum(), 1e-300), 1.0)
        added = base * (1 - share) * sold.sum() / max(exposure, 1.0)
        missed += added
        so_far = so_far + sold + added
    return missed

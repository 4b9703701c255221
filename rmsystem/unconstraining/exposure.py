import math
from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import NotConverged, TooLittleOpen, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.parts.foresight import closed_level

MAX_ITERATIONS = 2_000
MAX_SEARCHES = 20  # by then k only flips between two neighbours, 1% apart
TOLERANCE = 1e-5
SEEN = 0.25  # a period's open shares, added over the curves
MOST_UNSEEN = 0.1  # of the estimated demand
LOG_SHAPES = (math.log(0.5), math.log(1e5))  # from a CV of 1.4 to nearly Poisson


@named("exposure")
@dataclass(frozen=True)
class Exposure:
    """Learn the booking rates from the time on sale, and sell on through the closed time.

    Sales of curve i in bucket b are Poisson with mean g_i * rate_b * open time, where the
    curve's own level g_i is Gamma(k, k). Periods are merged into buckets, from the last
    backwards, until each holds `bucket_sales` sales, or was open long enough to expect as many.
    With `foresight`, closed curves that were evidently picked for high demand get a higher level.

    >>> Exposure(bucket_sales=50).unconstrain(Curves([[18, 19, 13]], [[1, 1, 0.5]])).demand
    array([60.])
    """

    bucket_sales: int = 10
    foresight: bool = True

    def __post_init__(self) -> None:
        require(self.bucket_sales >= 1, "bucket_sales must be at least 1")

    def unconstrain(self, curves: Curves) -> Unconstrained:
        totals = curves.totals
        if not totals.any() and not curves.open.any(axis=0).all():
            fall_back(TooLittleOpen("nothing sold and a period was never open, so demand is 0"))
        if not (totals.any() and curves.closed.any()):
            return Unconstrained(totals)
        starts = bucket_starts(
            curves.sales.sum(axis=0), curves.open_days.sum(axis=0), self.bucket_sales
        )
        sales, open_days, closed_days = (
            np.add.reduceat(table, starts, axis=1)
            for table in (curves.sales, curves.open_days, curves.closed_days)
        )
        foreseen = 1.0
        if self.foresight:
            foreseen = closed_level(curves.sales, curves.open, curves.days, curves.closed)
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
        return Unconstrained(totals + missed, variance=missed + missed**2 / (shape + totals))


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


@compiled
def gamma_poisson(totals: Floats, sales: Floats, open_days: Floats) -> tuple[Floats, float, bool]:
    """Fit the rate of each bucket and the shape k, from sales by curve and by bucket."""
    rates = sales / open_days.sum(axis=0)
    shape, settled, searches = 1.0, True, 0
    for _ in range(MAX_ITERATIONS):
        expected = open_days @ rates
        # The search for k costs most, so the rates settle between searches.
        if settled and searches < MAX_SEARCHES:
            shape, searches = likeliest_shape(totals, expected), searches + 1
        level = (shape + totals) / (shape + expected)
        last, rates = rates, level.mean() * sales / (level @ open_days)
        was_settled, settled = settled, bool((np.abs(rates - last) <= TOLERANCE * last).all())
        if settled and was_settled:
            return rates, shape, True
    return rates, shape, False


@compiled
def likeliest_shape(totals: Floats, expected: Floats) -> float:
    """Maximise the negative binomial likelihood of the totals, by bisection on its slope."""
    low, high = LOG_SHAPES
    for _ in range(10):
        middle = (low + high) / 2
        below, above = math.exp(middle - 0.001), math.exp(middle + 0.001)
        if log_likelihood(above, totals, expected) > log_likelihood(below, totals, expected):
            low = middle
        else:
            high = middle
    return math.exp((low + high) / 2)


@compiled
def log_likelihood(shape: float, totals: Floats, expected: Floats) -> float:
    total = -len(totals) * math.lgamma(shape)
    for curve in range(len(totals)):
        total += math.lgamma(shape + totals[curve]) - totals[curve] * math.log(shape)
        total -= (shape + totals[curve]) * math.log1p(expected[curve] / shape)
    return total

"""Whether curves were closed by someone who could tell that their demand would be high."""

import math

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import WHOLLY_OPEN

CLEARLY = 2.5  # standard errors
FEWEST_CLOSINGS = 5


@compiled
def closed_level(sales: Floats, open: Floats, days: Floats, closed: Bools) -> float:
    """The demand of the closed curves over that of the others, or 1 if that cannot be told.

    Under a booking limit the closed curves also sold more, but by luck, which does not last. So
    the ratio counts only if closings clearly did not follow the curves' own sales, and if the two
    kinds lie a Poisson deviation apart: sharing a resource that sells out gives less than that.
    """
    sold, time = np.zeros((2, len(days))), np.zeros((2, len(days)))  # open curves, then closed
    for curve in range(len(sales)):
        for period in range(len(days)):
            sold[int(closed[curve]), period] += sales[curve, period]
            time[int(closed[curve]), period] += open[curve, period] * days[period]
    ratio, error = rate_ratio(sold, time)
    open_mean = sold[0].sum() / max(len(sales) - closed.sum(), 1)
    stands_apart = (ratio - 1) * open_mean > math.sqrt(open_mean * (1 + ratio) / 2)
    if ratio <= math.exp(CLEARLY * error) or not stands_apart:
        return 1.0

    closings = at_a_sale = expected = variance = 0.0
    for curve in range(len(sales)):
        for period in range(len(days)):
            share = open[curve, period]
            is_last = period + 1 < len(days) and open[curve, period + 1] == 0
            if share > 0 and (share < WHOLLY_OPEN or is_last):
                chance = -math.expm1(-share * days[period] * sold[1, period] / time[1, period])
                closings += 1
                at_a_sale += sales[curve, period] > 0
                expected += chance
                variance += chance * (1 - chance)
    # Nearer to chance than to "always", where the two can be told apart.
    gap = closings - expected
    can_tell = closings >= FEWEST_CLOSINGS and gap > CLEARLY * math.sqrt(variance)
    return ratio if can_tell and at_a_sale - expected < gap / 3 else 1.0


@compiled
def rate_ratio(sold: Floats, time: Floats) -> tuple[float, float]:
    """Mantel and Haenszel's ratio of row 1's rates to row 0's, and the error of its logarithm."""
    top = bottom = spread = 0.0
    for period in range(sold.shape[1]):
        both = time[0, period] + time[1, period]
        if both > 0:
            top += sold[1, period] * time[0, period] / both
            bottom += sold[0, period] * time[1, period] / both
            spread += (
                (sold[0, period] + sold[1, period]) * time[0, period] * time[1, period] / both**2
            )
    if top == 0 or bottom == 0:
        return 1.0, 0.0
    return top / bottom, min(math.sqrt(spread / (top * bottom)), 100.0)

"""A test for informative censoring, as when staff close the dates that they expect to be busy."""

import math

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.compiling import compiled_in_place, subroutine
from rmsystem.core.curves import WHOLLY_OPEN

CLEARLY = 2.5  # the threshold of significance, in standard errors
FEWEST_CLOSINGS = 5


def closed_level(sales: Floats, open: Floats, days: Floats, closed: Bools) -> float:
    """Return the ratio of censored to uncensored curves' demand, or 1 without clear evidence.

    Under a booking limit the censored curves also sold more, but through random variation that does
    not persist. So the ratio is used only if all of these hold:

    - It is significantly above 1.
    - The two groups' means are over a Poisson standard deviation apart. Sharing a resource that
      sells out gives a smaller gap than that.
    - The closings were clearly not triggered by the curves' own sales.
    """
    sold, time = np.zeros((2, 2, len(days)))  # row 1 is the censored
    return _closed_level(sales, open, days, closed, sold, time)


@compiled_in_place
def _closed_level(
    sales: Floats, open: Floats, days: Floats, closed: Bools, sold: Floats, time: Floats
) -> float:
    open_sales, open_curves = 0.0, 0
    for curve in range(len(sales)):
        row = 1 if closed[curve] else 0
        open_curves += 1 - row
        for period in range(len(days)):
            sold[row, period] += sales[curve, period]
            time[row, period] += open[curve, period] * days[period]
            open_sales += (1 - row) * sales[curve, period]
    ratio, error = rate_ratio(sold, time)
    open_mean = open_sales / open_curves if open_curves else 0.0
    stands_apart = (ratio - 1) * open_mean > math.sqrt(open_mean * (1 + ratio) / 2)
    if ratio <= math.exp(CLEARLY * error) or not stands_apart:
        return 1.0

    closings = at_a_sale = expected = variance = 0.0
    for curve in range(len(sales)):
        for period in range(len(days)):
            share = open[curve, period]
            is_last = period + 1 < len(days) and open[curve, period + 1] == 0
            if share > 0 and (share < WHOLLY_OPEN or is_last):
                probability = -math.expm1(-share * days[period] * sold[1, period] / time[1, period])
                closings += 1
                at_a_sale += sales[curve, period] > 0
                expected += probability
                variance += probability * (1 - probability)
    # A booking limit always closes at a sale. Require the number of closings at a sale to be much
    # nearer to what coincidence predicts, with enough closings to tell the two cases apart.
    gap = closings - expected
    can_tell = closings >= FEWEST_CLOSINGS and gap > CLEARLY * math.sqrt(variance)
    return ratio if can_tell and at_a_sale - expected < gap / 3 else 1.0


@subroutine
def rate_ratio(sold: Floats, time: Floats) -> tuple[float, float]:
    """Return the Mantel-Haenszel rate ratio of row 1 to row 0, and its log's standard error."""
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

"""Efficient offers (Talluri and van Ryzin 2004): those that earn most for what they sell."""

import numpy as np

from rmsystem.core.arrays import Floats

MORE = 1 + 1e-11  # beyond rounding, in any unit of money


def efficient(sales: Floats, revenue: Floats) -> Floats:
    """The marginal fare of each corner of the frontier's rising part, and NaN for other offers.

    From each corner, the next is the furthest of the offers that add most revenue for each sale.
    """
    fares, sold, earned = np.full(len(sales), np.nan), 0.0, 0.0
    while len(ahead := np.flatnonzero((sales > sold * MORE) & (revenue > earned * MORE))):
        slopes = (revenue[ahead] - earned) / (sales[ahead] - sold)
        steepest = ahead[slopes >= slopes.max() * (1 - 1e-9)]
        corner = steepest[sales[steepest].argmax()]
        fares[corner], sold, earned = slopes.max(), sales[corner], revenue[corner]
    return fares

"""Efficient offers (Talluri and van Ryzin 2004): those that earn most for what they sell."""

import numpy as np

from rmsystem.core.arrays import Floats

MORE = 1 + 1e-11  # beyond rounding, in any unit of money


def marginal_fares(sales: Floats, revenue: Floats) -> Floats:
    """The slope of the frontier as each offer is reached. Offers are on the first axis.

    They come in order of rising sales. The frontier is the least concave curve above them that
    starts from selling nothing, so its slope is a minimum over chords' starts of a maximum over
    their ends. Fiig et al. (2010) show that these slopes act as the fares of independent classes.
    """
    sales, revenue = (np.insert(each, 0, 0, axis=0) for each in (sales, revenue))
    slopes = np.full(sales[1:].shape, np.inf)
    for start in range(len(slopes)):
        more, extra = sales[start + 1 :] - sales[start], revenue[start + 1 :] - revenue[start]
        is_chord = more > 1e-12 * sales[start + 1 :]
        chords = np.divide(extra, more, out=np.full(more.shape, -np.inf), where=is_chord)
        steepest = np.maximum.accumulate(chords[::-1], axis=0)[::-1]
        slopes[start:] = np.minimum(slopes[start:], steepest)
    return slopes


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

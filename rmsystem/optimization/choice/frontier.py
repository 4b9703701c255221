"""Efficient offer sets (Talluri and van Ryzin 2004): the frontier of revenue against sales."""

import numpy as np

from rmsystem.core.arrays import Bools, Floats, ratio
from rmsystem.optimization.choice.market import ChoiceMarket
from rmsystem.optimization.choice.offer_sets import best_set

MORE = 1 + 1e-11  # a relative tolerance for rounding, so that it suits any currency


def efficient(sales: Floats, revenue: Floats) -> Floats:
    """Return the marginal fare at each corner of the rising frontier, and NaN for other offers.

    From each corner, the next is the furthest of the offers that add most revenue per added sale.
    """
    fares, sold, earned = np.full(len(sales), np.nan), 0.0, 0.0
    while len(ahead := np.flatnonzero((sales > sold * MORE) & (revenue > earned * MORE))):
        slopes = (revenue[ahead] - earned) / (sales[ahead] - sold)
        steepest = ahead[slopes >= slopes.max() * (1 - 1e-9)]
        corner = steepest[sales[steepest].argmax()]
        fares[corner], sold, earned = slopes.max(), sales[corner], revenue[corner]
    return fares


def efficient_offer_sets(market: ChoiceMarket, prices: Floats) -> Bools:
    """Find every efficient set without enumerating the others (Eisner and Severance 1976).

    Any corner of the frontier between two known ones lies above the line that joins them. So the
    best set when a sale costs that line's slope is a new corner, or else there is none.

    Args:
        market: The customers, and the products that are on sale in each period.
        prices: The prices by date, period and product.

    Returns:
        Whether each product is open, by set, date, period and product. The first set is empty and
        sales then rise. A date and period with fewer sets than another repeats its last.
    """
    largest = best_set(market, prices, np.zeros(prices.shape))
    sets = np.stack([np.zeros_like(largest), largest])
    while True:
        sales, revenue = _totals(market, prices, sets)
        slopes = ratio(np.diff(revenue, axis=0), np.diff(sales, axis=0))
        found = best_set(market, prices, slopes[..., None] * np.ones(prices.shape))
        sold, earned = _totals(market, prices, found)
        is_between = (sales[:-1] < sold) & (sold < sales[1:])
        is_new = is_between & (earned > (revenue[:-1] + slopes * (sold - sales[:-1])) * MORE)
        if not is_new.any():
            return sets
        sets = np.concatenate([sets, np.where(is_new[..., None], found, largest)])
        most = sales[-1]
        sales = np.concatenate([sales, np.where(is_new, sold, most)])
        count = 1 + (sales < most).sum(axis=0).max()
        order = np.argsort(sales, axis=0, kind="stable")[:count]
        sets = np.take_along_axis(sets, order[..., None], axis=0)


def _totals(market: ChoiceMarket, prices: Floats, sets: Bools) -> tuple[Floats, Floats]:
    """Return the expected sales and revenue of each set."""
    sales = market.sales(np.where(sets, prices, np.inf))
    return sales.sum(axis=-1), (sales * prices).sum(axis=-1)

"""The best offer, when each sale has a cost: the bid price of what it takes."""

import numpy as np
from scipy.special import lambertw

from rmsystem.core.arrays import Bools, Floats, ratio
from rmsystem.core.errors import check_cells
from rmsystem.optimization.choice.shop import TOO_LARGE, Shop

MAX_ROUNDS = 30
SETTLED = 1e-6  # as a share of the largest gain
TIE = 1e-6  # a product that adds nothing and takes nothing stays open


def best_offer(shop: Shop, costs: Floats) -> tuple[Floats, Bools]:
    """Prices by date, period and product, and whether each is worth opening.

    Segments that share products may make two peaks: ask much of a few, or little of many.
    Then both are climbed, and each group of products takes the higher.
    """
    costs = costs[..., None, :]  # the same in each period
    options = len(shop.choice.constants) * (1 if shop.rungs is None else len(shop.rungs))
    check_cells(costs.size * len(shop.offered) * options, *TOO_LARGE)
    # Each segment's price if it alone came, with no bounds (Li and Huh 2011).
    appeal = shop.weights(costs).sum(axis=-1, keepdims=True) / np.e
    alone = costs[..., None, :] + (1 + lambertw(appeal).real) / -shop.slopes
    highest = alone.max(axis=-2, where=shop.choice.considered, initial=0)
    if shop.is_exact:
        return _climb(shop, highest, costs, costs)
    lowest = alone.min(axis=-2, where=shop.choice.considered, initial=np.inf)
    few = _climb(shop, highest, costs, floor=(highest + lowest) / 2)
    many = _climb(shop, lowest, costs, floor=costs)
    lead = _profit(shop, *few, costs) - _profit(shop, *many, costs)
    few_wins = lead @ (shop.groups == shop.groups[:, None]) > 0
    return np.where(few_wins, few[0], many[0]), np.where(few_wins, few[1], many[1])


def _climb(shop: Shop, start: Floats, costs: Floats, floor: Floats) -> tuple[Floats, Bools]:
    """From the prices nearest to `start`, with those above the `floor` open.

    Let G be what an arrival earns above cost. A sale of one product forgoes G, so each has
    its own problem: maximise weight(p) (p - cost - G). Solving it raises G, until it settles
    (Dinkelbach 1967). That is exact for one segment; with several that share products it is
    the fixed point of Morrow and Skerlos (2011), a local optimum.
    """
    prices = np.clip(start, shop.low[:, None], shop.high[:, None])
    is_open, before = (prices > floor) & shop.offered, np.inf
    if_open = shop.weights(prices)
    for _ in range(MAX_ROUNDS):
        weights = if_open * is_open[..., None, :]
        total = 1 + weights.sum(axis=-1, keepdims=True)
        gain = (weights * (prices - costs)[..., None, :]).sum(axis=-1, keepdims=True) / total
        crowd, hurdle = shop.arrivals / total, costs[..., None, :] + gain
        prices = _best_prices(shop, prices, crowd, if_open, hurdle)
        if_open = shop.weights(prices)
        is_open = (_margin(prices, crowd * if_open, hurdle * (1 - TIE)) >= 0) & shop.offered
        if np.abs(gain - before).max() <= SETTLED * gain.max():
            break
        before = gain
    return prices, is_open


def _profit(shop: Shop, prices: Floats, is_open: Bools, costs: Floats) -> Floats:
    return shop.sales(np.where(is_open, prices, np.inf)) * (prices - costs)


def _best_prices(
    shop: Shop, prices: Floats, crowd: Floats, weights: Floats, hurdle: Floats
) -> Floats:
    if shop.rungs is None:
        # For one segment the best price is its hurdle plus 1 / |slope|; here, a mean of those.
        pull = crowd * weights * -shop.slopes
        best = (pull * (hurdle - 1 / shop.slopes)).sum(axis=-2)
        best = ratio(best, pull.sum(axis=-2), otherwise=prices)
        return np.clip(best, shop.low[:, None], shop.high[:, None])
    margins = [_margin(rung, crowd * shop.weights(rung), hurdle) for rung in shop.rungs[:, :, None]]
    date, product = np.arange(len(shop.low))[:, None, None], np.arange(prices.shape[-1])
    return np.asarray(shop.rungs[np.argmax(margins, axis=0), date, product])


def _margin(prices: Floats, buyers: Floats, hurdle: Floats) -> Floats:
    return np.asarray((buyers * (prices[..., None, :] - hurdle)).sum(axis=-2))

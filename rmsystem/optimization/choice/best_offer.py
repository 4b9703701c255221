"""The most profitable prices and offer set, given the displacement cost of each sale."""

import numpy as np
from scipy.special import lambertw

from rmsystem.core.arrays import Bools, Floats, ratio
from rmsystem.core.errors import check_cells
from rmsystem.optimization.choice.market import TOO_LARGE, ChoiceMarket
from rmsystem.optimization.choice.offer_sets import best_from_menu, best_set

MAX_ROUNDS = 250  # far from the peak a round gains a unit of utility, and utilities stop at 200
REFINING_ROUNDS = 30  # fewer, since the best grid point is already near its peak
SETTLED = 1e-6  # as a share of the largest gain
GRID = 15  # prices for each product, in the search for the global maximum


def best_offer(market: ChoiceMarket, costs: Floats) -> tuple[Floats, Bools]:
    """Find the prices and the offer set that maximise the sum of sales * (price - cost).

    This is the subproblem of column generation, and the decision of every choice optimizer.

    Args:
        market: The customers and the allowed prices.
        costs: The displacement cost of a sale, by date and product, after any other axes.

    Returns:
        The prices, and whether each product is open, both by date, period and product.
    """
    costs = costs[..., None, :]  # the same in each period
    check_cells(costs.size * len(market.offered) * len(market.choice.constants), *TOO_LARGE)
    if market.rungs is None:
        return _at_free_prices(market, costs)
    if len(market.rungs) > 1:
        return best_from_menu(market, market.rungs[:, :, None], costs)
    fares = market.rungs[0, :, None]
    is_open = best_set(market, fares, costs)
    return np.broadcast_to(fares, is_open.shape), is_open


def _at_free_prices(market: ChoiceMarket, costs: Floats) -> tuple[Floats, Bools]:
    """Find the best offer when any price within the bounds is allowed.

    For segments that share no product, profit has one peak. Overlapping segments can give several,
    such as a high price for a few customers and a low price for many. The ascent then starts from
    the best offer on a grid of prices, which spans every price that might suit some segment.
    """
    # This is each segment's optimal price if it were alone, with no bounds (Li and Huh 2011).
    appeal = market.weights(costs).sum(axis=-1, keepdims=True) / np.e
    alone = costs[..., None, :] + (1 + lambertw(appeal).real) / -market.slopes
    low, high, considered = market.low[:, None], market.high[:, None], market.choice.considered
    highest = np.clip(alone.max(axis=-2, where=considered, initial=0), low, high)
    if market.is_disjoint:
        return _climb(market, highest, costs, MAX_ROUNDS)
    # The lowest candidate is cost + 1 / |slope|, the best price for a segment that earns nothing.
    lowest = np.clip(costs + (-1 / market.slopes).min(axis=-2), low, highest)
    on_grid = best_from_menu(market, np.linspace(lowest, highest, GRID), costs)
    peak = _climb(market, on_grid[0], costs, REFINING_ROUNDS)
    # With several segments a step of the climb can overshoot, so it must not end below its start.
    lead = _profit(market, *peak, costs) - _profit(market, *on_grid, costs)
    is_higher = lead @ (market.groups == market.groups[:, None]) >= 0
    return np.where(is_higher, peak[0], on_grid[0]), np.where(is_higher, peak[1], on_grid[1])


def _climb(
    market: ChoiceMarket, prices: Floats, costs: Floats, rounds: int
) -> tuple[Floats, Bools]:
    """Alternate between the best set at the prices, and better prices for that set.

    Let G be a segment's profit per arrival. A sale forgoes G, so that segment's best price is cost
    + G + 1 / |slope|. Charging it raises G, until G converges (Dinkelbach 1967). A product that
    several segments consider gets a weighted mean of their prices (Morrow and Skerlos 2011).
    """
    is_open, before = best_set(market, prices, costs), np.inf
    for _ in range(rounds):
        if_open = market.weights(prices)
        weights = if_open * is_open[..., None, :]
        total = 1 + weights.sum(axis=-1, keepdims=True)
        gain = (weights * (prices - costs)[..., None, :]).sum(axis=-1, keepdims=True) / total
        if np.abs(gain - before).max() <= SETTLED * gain.max():
            break
        pull = market.arrivals / total * if_open * -market.slopes
        wanted = costs[..., None, :] + gain - 1 / market.slopes
        prices = ratio((pull * wanted).sum(axis=-2), pull.sum(axis=-2), otherwise=prices)
        prices = np.clip(prices, market.low[:, None], market.high[:, None])
        is_open, before = best_set(market, prices, costs), gain
    return prices, is_open


def _profit(market: ChoiceMarket, prices: Floats, is_open: Bools, costs: Floats) -> Floats:
    return market.sales(np.where(is_open, prices, np.inf)) * (prices - costs)

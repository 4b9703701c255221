"""The choice-based linear programme (Liu and van Ryzin 2008), solved by column generation.

A column is an offer to one group of customers, for one date and period. Its variable is the share
of that time for which the offer stands.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Floats
from rmsystem.core.fallbacks import NotConverged, fall_back
from rmsystem.core.stock import Stock
from rmsystem.optimization.choice.best_offer import best_offer
from rmsystem.optimization.choice.market import ChoiceMarket
from rmsystem.optimization.solvers.linear_program import LinearProgram

MAX_ROUNDS = 50
GAP = 1e-4  # the relative gap between the master problem and its upper bound at which to stop


class Plan(NamedTuple):
    """The programme's bid prices, and an upper bound on its optimal revenue."""

    bid_prices: Floats  # by day and resource
    value: float


class Columns(NamedTuple):
    """The revenue and the constraint coefficients of some offers."""

    revenue: Floats
    usage: sparse.csc_array  # rows for the days of each resource, then one for each span of time


def solve(market: ChoiceMarket, stock: Stock) -> Plan:
    """Add the best offers at the current duals, and re-solve, until the gap closes."""
    network, groups = stock.network, market.groups
    dates, _, periods = market.choice.arrivals.shape
    date, period, product = np.indices((dates, periods, len(groups)))
    span = ((date * periods + period) * (groups.max() + 1) + groups[product]).ravel()
    usage = network.usage(dates).tocsc()[:, (date * len(groups) + product).ravel()]
    left, spans = stock.left.ravel(), int(span.max()) + 1
    # Revenue is scaled to about 1, because HiGHS's tolerances are absolute.
    scale = float(market.ceiling.max()) or 1.0

    def columns_for(costs: Floats) -> Columns:
        prices, is_open = best_offer(market, costs)
        sales = market.sales(np.where(is_open, prices, np.inf)).ravel()
        sold = sparse.csc_array((sales, (np.arange(len(span)), span)), (len(span), spans))
        rows = sparse.vstack([usage @ sold, sparse.eye_array(spans)], format="csc")
        return Columns(prices.ravel() @ sold / scale, rows)

    # A sold-out resource would have an arbitrarily high dual, so leave it a sliver of a unit.
    limits = np.concatenate([left + 1e-6, np.ones(spans)])
    duals: Floats = np.zeros(len(limits))
    value = 0.0
    kept = Columns(np.zeros(0), sparse.csc_array((len(limits), 0)))
    for _ in range(MAX_ROUNDS):
        bid_prices = scale * duals[: len(left)].reshape(stock.left.shape)
        new = columns_for(network.total(bid_prices))
        gains = np.maximum(new.revenue - duals @ new.usage, 0)
        if gains.sum() <= GAP * value + 1e-8:
            break
        is_better = gains > GAP * gains.sum() / spans
        kept = Columns(
            np.concatenate([kept.revenue, new.revenue[is_better]]),
            sparse.hstack([kept.usage, new.usage[:, is_better]], format="csc"),
        )
        master = LinearProgram(sparse.csr_array(kept.usage))
        value, _, duals = master.solve(kept.revenue, np.full(len(kept.revenue), np.inf), limits)
    else:
        fall_back(NotConverged("cdlp was still finding better offers; its last bid prices stand"))
    return Plan(bid_prices, scale * (value + float(gains.sum())))

"""The best offer to logit customers, when each sale has a cost: the bid price of what it takes.

An offer is a price for each product, and infinity closes it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import lambertw

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.choice import Choice
from rmsystem.core.errors import check_cells
from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock

MAX_ROUNDS = 30
SETTLED = 1e-6  # as a share of the largest gain
TIE = 1e-6  # a product that adds nothing and takes nothing stays open
TOO_LARGE = "the table of offers", "options, lengths, booking_bands or the ladder"


@dataclass(frozen=True)
class Shop:
    """Customers to come, and the prices that they may be asked. The last axis is the product."""

    choice: Choice
    offered: Bools  # by period
    low: Floats  # by date
    high: Floats
    rungs: Floats | None  # by rung and date; None if any price between the bounds may be asked

    @classmethod
    def at_list_fares(cls, forecast: Forecast, stock: Stock) -> Self:
        assert forecast.choice is not None  # optimizers declare that they need it
        fares = forecast.fares
        return cls(forecast.choice, stock.network.offered.T, fares, fares, fares[None])

    def with_free_prices(self, stock: Stock, ladder: Sequence[float] | None) -> Self:
        """A ladder's rungs are prices for one day. The list fare is always one of them."""
        fares = self.low
        low, high = stock.network.price_bounds(fares)
        if ladder is None:
            return replace(self, low=low, high=high, rungs=None)
        rungs = np.reshape(ladder, (-1, 1, 1)) * stock.network.lengths
        rungs = np.where((low <= rungs) & (rungs <= high), rungs, fares)
        return replace(self, low=low, high=high, rungs=np.concatenate([fares[None], rungs]))

    @property
    def is_exact(self) -> bool:
        """Whether no two segments share a product, so that the best offer is always found."""
        return bool(self.choice.considered.sum(axis=0).max() <= 1)

    @cached_property
    def groups(self) -> Ints:
        """By product. No customer considers products of two groups."""
        considered = self.choice.considered * 1.0
        return connected_components(considered.T @ considered)[1].astype(np.int64)

    @property
    def ceiling(self) -> Floats:
        """By date: no unit is worth more, however high the bounds let prices go.

        A unit is worth less than the keenest customer to come would pay, and the mean of that is
        at most log(1 + arrivals * weights at a price of 0) / the flattest slope.
        """
        appeal = self._arrivals * self._weights(0 * self.low[:, None])
        most = np.log1p(appeal.sum(axis=(1, 2, 3))) / -self.choice.slopes.max()
        return np.asarray(np.clip(most, self.low.max(axis=1), self.high.max(axis=1)))

    def nearest_allowed(self, prices: Floats) -> Floats:
        if self.rungs is None:
            return np.clip(prices, self.low, self.high)
        nearest = np.abs(self.rungs - prices).argmin(axis=0, keepdims=True)
        return np.take_along_axis(self.rungs, nearest, axis=0).squeeze(axis=0)

    def sales(self, offer: Floats) -> Floats:
        """Expected, by date, period and product."""
        weights = self._weights(offer)
        buying = self._arrivals / (1 + weights.sum(axis=-1, keepdims=True))
        return np.asarray((buying * weights).sum(axis=-2))

    def closing_costs(self, prices: Floats) -> Floats:
        """By date, period and product: the cost of a sale above which a product should close.

        For one segment it is p_j - sum of weight_k (p_k - p_j) over the dearer products k, to
        which some of its buyers would move up. For several, this is a mean of theirs.
        """
        weights = self._weights(np.where(self.offered, prices[:, None], np.inf))
        dearer_by = np.maximum(prices[:, :, None] - prices[:, None, :], 0)
        each = prices[:, None, None] - weights @ dearer_by[:, None]
        buyers = self._arrivals * weights / (1 + weights.sum(axis=-1, keepdims=True))
        return ratio((buyers * each).sum(axis=-2), buyers.sum(axis=-2), otherwise=prices[:, None])

    def best_offer(self, costs: Floats) -> tuple[Floats, Bools]:
        """Prices by date, period and product, and whether each is worth opening.

        Segments that share products may make two peaks: ask much of a few, or little of many.
        Then both are climbed, and each group of products takes the higher.
        """
        costs = costs[..., None, :]  # the same in each period
        options = len(self.choice.constants) * (1 if self.rungs is None else len(self.rungs))
        check_cells(costs.size * len(self.offered) * options, *TOO_LARGE)
        # Each segment's price if it alone came, with no bounds (Li and Huh 2011).
        appeal = self._weights(costs).sum(axis=-1, keepdims=True) / np.e
        alone = costs[..., None, :] + (1 + lambertw(appeal).real) / -self._slopes
        highest = alone.max(axis=-2, where=self.choice.considered, initial=0)
        if self.is_exact:
            return self._climb(highest, costs, costs)
        lowest = alone.min(axis=-2, where=self.choice.considered, initial=np.inf)
        few = self._climb(highest, costs, floor=(highest + lowest) / 2)
        many = self._climb(lowest, costs, floor=costs)
        lead = self._profit(*few, costs) - self._profit(*many, costs)
        few_wins = lead @ (self.groups == self.groups[:, None]) > 0
        return np.where(few_wins, few[0], many[0]), np.where(few_wins, few[1], many[1])

    def _climb(self, start: Floats, costs: Floats, floor: Floats) -> tuple[Floats, Bools]:
        """From the prices nearest to `start`, with those above the `floor` open.

        Let G be what an arrival earns above cost. A sale of one product forgoes G, so each has
        its own problem: maximise weight(p) (p - cost - G). Solving it raises G, until it settles
        (Dinkelbach 1967). That is exact for one segment; with several that share products it is
        the fixed point of Morrow and Skerlos (2011), a local optimum.
        """
        prices = np.clip(start, self.low[:, None], self.high[:, None])
        is_open, before = (prices > floor) & self.offered, np.inf
        for _ in range(MAX_ROUNDS):
            weights = self._weights(np.where(is_open, prices, np.inf))
            total = 1 + weights.sum(axis=-1, keepdims=True)
            gain = (weights * (prices - costs)[..., None, :]).sum(axis=-1, keepdims=True) / total
            crowd, hurdle = self._arrivals / total, costs[..., None, :] + gain
            prices = self._best_prices(prices, crowd, hurdle)
            is_open = (self._margin(prices, crowd, hurdle * (1 - TIE)) >= 0) & self.offered
            if np.abs(gain - before).max() <= SETTLED * gain.max():
                break
            before = gain
        return prices, is_open

    def _profit(self, prices: Floats, is_open: Bools, costs: Floats) -> Floats:
        return self.sales(np.where(is_open, prices, np.inf)) * (prices - costs)

    def _best_prices(self, prices: Floats, crowd: Floats, hurdle: Floats) -> Floats:
        if self.rungs is None:
            # For one segment the best price is its hurdle plus 1 / |slope|; here, a mean of those.
            pull = crowd * self._weights(prices) * -self._slopes
            best = (pull * (hurdle - 1 / self._slopes)).sum(axis=-2)
            best = ratio(best, pull.sum(axis=-2), otherwise=prices)
            return np.clip(best, self.low[:, None], self.high[:, None])
        margins = [self._margin(rung[:, None], crowd, hurdle) for rung in self.rungs]
        date, product = np.arange(len(self.low))[:, None, None], np.arange(prices.shape[-1])
        return np.asarray(self.rungs[np.argmax(margins, axis=0), date, product])

    def _margin(self, prices: Floats, crowd: Floats, hurdle: Floats) -> Floats:
        each = crowd * self._weights(prices) * (prices[..., None, :] - hurdle)
        return np.asarray(each.sum(axis=-2))

    def _weights(self, offer: Floats) -> Floats:
        """By date, period, segment and product."""
        check_cells(offer.size * len(self.choice.constants), *TOO_LARGE)
        return np.exp(np.minimum(self.choice.constants + self._slopes * offer[..., None, :], 200))

    @property
    def _slopes(self) -> Floats:
        return self.choice.slopes.T[..., None]

    @property
    def _arrivals(self) -> Floats:
        # Where nobody is expected, somebody may yet come.
        return self.choice.arrivals.transpose(0, 2, 1)[..., None] + 1e-12

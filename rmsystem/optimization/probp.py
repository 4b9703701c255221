from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.control import Control
from rmsystem.core.fallbacks import NotConverged, fall_back
from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock
from rmsystem.optimization.fare_shares import cells_claimed, follows, prorated

MAX_ITERATIONS = 200
TOLERANCE = 0.01  # of the highest bid price


@dataclass
class ProBP:
    """Probabilistic bid prices: the EMSR value of the next unit, at fares prorated by those values.

    The two steps alternate until the bid prices settle (Bratu 1998).
    """

    def __post_init__(self) -> None:
        self._last: tuple[Stock, Floats] | None = None

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        network, left = stock.network, stock.left.ravel()
        cell = cells_claimed(network, len(stock.held)).ravel()
        mean, variance = (
            each[:, network.uses.product].ravel() for each in (forecast.mean, forecast.variance)
        )
        prices = self._start(stock)
        for _ in range(MAX_ITERATIONS):
            shares = prorated(forecast.fares, prices, network).ravel()
            last, prices = prices, next_unit_values(cell, shares, mean, variance, left)
            if np.abs(prices - last).max() <= TOLERANCE * prices.max():
                break
        else:
            fall_back(NotConverged("the bid prices did not settle; the last are used"))
        self._last = stock, prices.reshape(stock.left.shape)
        return Control(bid_prices=self._last[1].copy())

    def _start(self, stock: Stock) -> Floats:
        """Near the last prices, but off zero: a cell with no share of a fare never gains one."""
        prices = np.zeros(stock.left.shape)
        if self._last is not None and follows(stock, self._last[0]):
            earlier, last = self._last
            kept = last[stock.first_date - earlier.first_date : stock.network.horizon]
            prices[: len(kept)] = 0.9 * kept
            prices[len(kept) :] = 0.9 * last.mean()
            prices += 0.1 * last.mean()
        return prices.ravel()


def next_unit_values(
    cell: Ints, fares: Floats, means: Floats, variances: Floats, left: Ints
) -> Floats:
    """By cell: the lowest fare that EMSR-b would accept, from the fares and demand of its claims.

    The dearest k claims value the unit at their mean fare * P(their demand reaches it), though
    never above the lowest of their fares.
    """
    order = np.argsort(cell - fares / (2 * fares.max() + 1), kind="stable")  # by cell, then fare
    cell = cell[order]
    first = np.searchsorted(cell, np.arange(len(left)))[cell]
    terms = np.stack([means, variances, means * fares]).take(order, axis=1)
    sums = terms.cumsum(axis=1)
    mean, variance, revenue = sums - (sums - terms).take(first, axis=1)
    deviation = np.sqrt(np.maximum(variance, 1e-12))
    value = ratio(revenue, mean) * ndtr((mean - left[cell] + 0.5) / deviation)
    values = np.zeros(len(left))
    np.maximum.at(values, cell, np.minimum(value, fares[order]))
    return values

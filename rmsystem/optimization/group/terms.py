"""A group, and what it costs."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.stock import Stock


class Group(NamedTuple):
    """Units of one product, all of which show up. The date counts from the stock's first."""

    date: int
    product: int
    units: int

    def use(self, stock: Stock) -> Floats:
        """What one of its units takes of each day and resource, flattened."""
        one = np.zeros(stock.held.shape)
        one[self.date, self.product] = 1
        return stock.network.load(one).ravel()

    def room(self, stock: Stock) -> int:
        """The most units that could be sold without overbooking."""
        return int(stock.left.ravel()[self.use(stock) > 0].min())


class Displacement(NamedTuple):
    """Expected losses. Only customers who would show up count."""

    units: Floats  # by product; negative for those that fill a gap
    revenue: Floats  # likewise
    denials: float = 0.0  # the added refunds and penalties
    standard_error: float = 0.0  # of the cost, where it comes from draws

    @property
    def cost(self) -> float:
        return float(self.revenue.sum() + self.denials)

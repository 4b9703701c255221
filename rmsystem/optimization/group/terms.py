"""A group, and what it costs."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import Network
from rmsystem.core.stock import Stock


def use_of(bookings: Ints, network: Network) -> Ints:
    """From bookings by date and product, the units by day and resource that they use or move."""
    units = bookings * 1.0
    return (network.load(units) + network.moved_away(units)).astype(np.int64)


class Group(NamedTuple):
    """Units of one product, all of which show up. The date counts from the stock's first."""

    date: int
    product: int
    units: int

    def use(self, stock: Stock) -> Ints:
        """What one of its units takes of each day and resource."""
        one = np.zeros_like(stock.held)
        one[self.date, self.product] = 1
        return use_of(one, stock.network)

    def room(self, stock: Stock) -> int:
        """The most units that could be sold without overbooking."""
        return int(stock.left[self.use(stock) > 0].min())


class Displacement(NamedTuple):
    """Expected losses. Only customers who would show up count."""

    units: Floats  # by product; negative for those that fill a gap
    revenue: Floats  # likewise
    denials: float = 0.0  # the added refunds and penalties
    standard_error: float = 0.0  # of the cost, where it comes from draws

    @property
    def cost(self) -> float:
        return float(self.revenue.sum() + self.denials)

"""All that the seller knows: what it sold, and for how long each product was on sale."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.curves import Curves, CurvesByProduct
from rmsystem.core.network import Network

ANY_PARTY = 100  # parties of this size and above are counted together


class Bookings(NamedTuple):
    """The seller's own sales, in time order, with what has become of each so far."""

    time: Floats
    date: Ints
    product: Ints
    units: Ints
    fare: Floats  # paid for one unit and the whole stay
    cancel_time: Floats  # infinity unless it has been cancelled
    no_show: Bools  # false until its date is served
    segment: Ints  # a number for each of a log's segments; otherwise 0
    must_accept: Bools

    def select(self, rows: Bools | Ints | slice) -> "Bookings":
        return Bookings._make(column[rows] for column in self)


class Offers(NamedTuple):
    """Each time that a product opened, closed or changed its price or terms, in time order."""

    time: Floats
    date: Ints
    product: Ints
    price: Floats  # from then on; infinity while closed
    largest_party: Ints  # that is accepted; ANY_PARTY if every size sold so far is


@dataclass(frozen=True)
class History:
    """Read-only records from date 0. The first `served` dates are finished; the rest are coming.

    A coming date's curve is still selling: it is neither complete nor closed.
    """

    network: Network
    served: int
    sales: Floats  # gross units, by date, product and period
    cancellations: Floats  # by date, product and the period in which they came
    # Time on sale, by date, product and period. While only some parties would be accepted, time
    # counts in proportion to their share of demand.
    open_days: Floats
    no_shows: Floats  # by date and product
    fares: Floats  # list fares of the coming dates only, by date and product
    bookings: Bookings
    offers: Offers
    now: float = 0.0
    # By class and size k: the estimated share of demand that comes in parties of at most k units.
    party_shares: Floats = field(default_factory=lambda: np.zeros((0, ANY_PARTY + 1)))
    # In a replay each request brings its own rate. `fares` are then the means of the sales so far,
    # a product counts as open if some rate would be accepted, and these two say the rest.
    logged: int = 0  # so many dates are as logged: never closed, and no part of the stock
    # The next unit's bid price as each day began, by day, resource and days before that day.
    # Infinity if there was no unit.
    asked: Floats | None = None

    @property
    def coming(self) -> Ints:
        """The dates to forecast."""
        return np.arange(self.served, self.served + len(self.fares))

    @cached_property
    def party_size(self) -> Floats:
        """By product: E[size^2] / E[size], the variance-to-mean ratio of Poisson parties' units."""
        if not len(self.party_shares):
            return np.ones(len(self.network.products))
        return np.asarray((1 - self.party_shares).sum(axis=1)[self.network.fare_class])

    def curves(self, dates: Ints, product: int) -> Curves:
        """The product's finished curves. Periods after its advance purchase are no part of them."""
        [curves] = self.curves_of_each(dates, slice(product, product + 1 or None))
        return curves

    def curves_of_each(self, dates: Ints, products: slice = slice(None)) -> CurvesByProduct:
        return CurvesByProduct(
            self.sales[: self.served, products][dates],
            self.open_days[: self.served, products][dates],
            self.network.period_days,
            self.network.offered[products],
            self.party_size[products],
        )

"""The seller's records: what it sold, and for how long each product was on sale."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio, sum_by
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
    terms: Ints = np.zeros(0, dtype=np.int64)  # its index in `network.terms`

    def commissions(self, network: Network) -> Floats:
        """Return each product's commission, as a share of its sales so far or else by its terms."""
        usual = network.commissions[network.product_terms]
        if not network.commissions.any():
            return usual
        paid, by_product = self.units * self.fare, (self.product, len(usual))
        kept = sum_by(paid * network.commissions[self.terms], by_product)
        return ratio(kept, sum_by(paid, by_product), otherwise=usual)

    def select(self, rows: Bools | Ints | slice) -> "Bookings":
        """Return the given rows."""
        return Bookings._make(column[rows] if len(column) else column for column in self)


class Offers(NamedTuple):
    """A row for each time that a product opened, closed or changed its terms, in time order."""

    time: Floats
    date: Ints
    product: Ints
    price: Floats  # from then on; infinity while closed
    largest_party: Ints  # that is accepted; ANY_PARTY if every size sold so far is


@dataclass(frozen=True)
class History:
    """The seller's read-only records from date 0, which are all that a forecaster sees.

    The first `served` dates are finished. A later date is still selling, so its booking curve is
    incomplete, which is not the same as censored.

    In a replay, each request brings its own rate. `fares` are then estimated from the sales so far,
    and a product counts as open if some rate would be accepted.

    Args:
        network: The products, resources and booking periods.
        served: The number of finished dates.
        sales: The units sold before cancellations, by date, product and period.
        cancellations: The units cancelled, by date, product and the period of the cancellation.
        open_days: The days on sale, by date, product and period. While only some party sizes would
            be accepted, time counts in proportion to their share of demand.
        no_shows: The units that did not show, by date and product.
        fares: The list fares of the coming dates only, by date and product.
        bookings: Each sale, in time order.
        offers: Each change in a product's availability or price, in time order.
        now: The current time, in days from the start of day 0.
        party_shares: The estimated share of demand that comes in parties of at most k units, by
            class and k.
        logged: In a replay, the number of leading dates that are taken as logged. They were never
            closed, and are no part of the stock.
        asked: In a replay, the next unit's bid price as each day began, by day, resource and days
            before that day. It is infinite if no unit was left.
        ceiling: No night's demand for stays exceeds this many units. Only a replay may state one.
        capacity: The physical units as the seller now knows them, by day from day 0 and resource.
            In a replay, they include those that the stays from before its start block.
    """

    network: Network
    served: int
    sales: Floats
    cancellations: Floats
    open_days: Floats
    no_shows: Floats
    fares: Floats
    bookings: Bookings
    offers: Offers
    now: float = 0.0
    party_shares: Floats = field(default_factory=lambda: np.zeros((0, ANY_PARTY + 1)))
    logged: int = 0
    asked: Floats | None = None
    ceiling: float = np.inf
    capacity: Ints | None = None

    @property
    def coming(self) -> Ints:
        """The dates to forecast."""
        return np.arange(self.served, self.served + len(self.fares))

    @cached_property
    def party_size(self) -> Floats:
        """E[size^2] / E[size] by product: the variance-to-mean ratio of compound Poisson demand."""
        if not len(self.party_shares):
            return np.ones(len(self.network.products))
        return np.asarray((1 - self.party_shares).sum(axis=1).take(self.network.fare_class))

    def curves(self, dates: Ints, product: int) -> Curves:
        """Return a product's finished booking curves, up to its advance-purchase deadline.

        Args:
            dates: The dates to take, each below `served`.
            product: The product's index in `network.products`.
        """
        [curves] = self.curves_of_each(dates, slice(product, product + 1 or None))
        return curves

    def curves_of_each(self, dates: Ints, products: slice = slice(None)) -> CurvesByProduct:
        """Return what `curves` does, for each of several products."""
        return CurvesByProduct(
            self.sales[: self.served, products],
            self.open_days[: self.served, products],
            np.arange(self.served)[dates],
            self.network.period_days,
            self.network.offered[products],
            self.party_size[products],
        )

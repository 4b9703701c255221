"""The ledger: a row for each request, with what became of it and the revenue that it earned."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsystem.core.arrays import Bools, Floats, Ints, rows_of, sum_by
from rmsystem.core.compiling import compiled
from rmsystem.core.history import Bookings
from rmsystem.core.network import Network
from rmsystem.demand.requests import COMPACT, NO_FURTHER, Requests
from rmsystem.engine.state import InventoryState


class RequestStatus(IntEnum):
    """What became of a request. Stored results hold these numbers, so none may ever change."""

    NOT_YET_MADE = 0
    # Refused
    NOT_OFFERED = 1  # outside the booking horizon, or too late for the advance purchase
    SOLD_OUT = 2
    OVER_LIMIT = 3
    PROTECTED = 4
    UNDER_BID_PRICE = 5
    # Left of its own accord
    TOO_DEAR = 6  # every price was above its willingness to pay
    BOUGHT_ELSEWHERE = 7  # from a rival, though we had an option open that it would have taken
    # Accepted
    BOOKED = 8
    CANCELLED = 9
    NO_SHOW = 10
    DENIED = 11
    SERVED = 12


@dataclass(frozen=True)
class Ledger:
    """One seller's requests. Every table of a run is a group-by of these columns."""

    network: Network
    sold: Requests  # each with the product and fare that it booked, or else its first option
    statuses: NDArray[np.int8]
    bid_prices: Floats  # that each met, for a unit and the whole stay; NaN if no unit was left
    first_closed: Bools  # it would have taken its first option, which was closed
    went_elsewhere: Bools  # it booked with another seller

    def rows(self, rows: Ints | slice) -> "Ledger":
        """Return the ledger of some requests."""
        return Ledger(
            self.network,
            self.sold.select(rows),
            rows_of(self.statuses, rows),
            rows_of(self.bid_prices, rows),
            rows_of(self.first_closed, rows),
            rows_of(self.went_elsewhere, rows),
        )

    @cached_property
    def length(self) -> Ints:
        """The days of each request's product."""
        return self.network.lengths.take(self.sold.product)

    @cached_property
    def is_booked(self) -> Bools:
        """Whether each request was accepted, whatever became of it later."""
        return self.statuses >= RequestStatus.BOOKED

    @cached_property
    def is_served(self) -> Bools:
        """Whether each request flew, stayed or drove."""
        return np.asarray(self.statuses == RequestStatus.SERVED)

    @cached_property
    def daily_gross(self) -> Floats:
        """What each request pays for each of its days."""
        paid = self.sold.with_extras(self.sold.fare)
        return np.asarray(self.sold.units * paid / self.length * self.is_served)

    @cached_property
    def daily_revenue(self) -> Floats:
        """What each request earns on each of its days, after commission and unit costs."""
        if not self.network.has_deductions:
            return self.daily_gross
        sold, paid = self.sold, self.sold.with_extras(self.sold.fare)
        net = self.network.net_fare(paid, self.network.unit_days[sold.product], sold.terms)
        return np.asarray(sold.units * net / self.length * self.is_served)

    @property
    def daily_commission(self) -> Floats:
        """The part of `daily_gross` that the channel keeps."""
        return self.daily_gross * self.network.commissions[self.sold.terms]

    @cached_property
    def fee(self) -> Floats:
        """What each cancellation or no-show earns on its first day, after commission."""
        sold = self.sold
        if not self.network.has_fees:
            return np.zeros(len(sold.time))
        is_gone = np.isin(self.statuses, [RequestStatus.CANCELLED, RequestStatus.NO_SHOW])
        fee = self.network.net_fee(sold.fare, self.length, sold.terms, sold.leaves_at)
        return np.asarray(sold.units * fee * is_gone)

    @cached_property
    def denial_cost(self) -> Floats:
        """What each denied request costs on its first day, beyond the fare that is refunded."""
        is_denied = self.statuses == RequestStatus.DENIED
        if not is_denied.any():
            return np.zeros(len(is_denied))
        penalty = self.network.penalty(self.sold.fare, self.length)
        return np.asarray(self.sold.units * penalty * is_denied)

    def revenue(self, span: slice | None = None) -> Floats:
        """Return each request's net revenue, within a span of days or over its whole stay."""
        once = self.fee - self.denial_cost
        if span is None:
            return np.asarray(self.daily_revenue * self.length + once)
        days, date = self.sold.days_within(self.network, span), self.sold.date
        starts_within = (span.start <= date) & (date < span.stop)
        return np.asarray(self.daily_revenue * days + once * starts_within)

    def revenue_by_day(self, days: int) -> Floats:
        """Return the net revenue of each day from day 0. Every stay must end within them."""
        date = self.sold.date
        revenue = sum_by(self.fee - self.denial_cost, (date, days))
        for offset in range(self.length.max(initial=0)):
            revenue += np.bincount(
                date + offset, self.daily_revenue * (offset < self.length), days
            )[:days]
        return revenue


class Decisions(NamedTuple):
    """The ledger while it is being written, as arrays that compiled code can change."""

    statuses: NDArray[np.int8]
    bid_prices: Floats
    first_closed: Bools
    entries: NDArray[COMPACT]  # each request's row of the seller's bookings, or -1

    def ledger(
        self,
        network: Network,
        requests: Requests,
        bookings: Bookings,
        rows: Ints | slice,
        has_booked: Bools | bool = False,
    ) -> Ledger:
        """Return the ledger of some requests, given which of those have booked with any seller."""
        requests, entries = requests.select(rows), self.entries[rows]
        buyers = np.flatnonzero(entries >= 0)
        booked = entries.take(buyers).astype(np.int64)
        sold: dict[str, Any] = {"further": NO_FURTHER}
        asked = requests.product, requests.fare, requests.terms_in(network)
        for name, column in zip(("product", "fare", "terms"), asked, strict=True):
            sold[name] = column.copy()
            sold[name][buyers] = getattr(bookings, name).take(booked)
        statuses, others = self.statuses[rows], (self.bid_prices[rows], self.first_closed[rows])
        return Ledger(
            network, requests._replace(**sold), statuses, *others, has_booked & (entries < 0)
        )


@compiled
def on_the_books(inventory: InventoryState, first: int, end: int) -> float:
    """Sum the net fares that the live bookings in stock bring from day `first` to `end`."""
    total, bookings, commissions = 0.0, inventory.bookings, inventory.commissions
    for row in range(inventory.bookings_logged[0]):
        date, length = bookings.date[row], inventory.lengths[bookings.product[row]]
        is_live = bookings.cancel_time[row] == np.inf and not bookings.no_show[row]
        if is_live and date >= inventory.first_stocked:
            days = max(min(date + length, end) - max(date, first), 0)
            fare = bookings.fare[row] * (1 - commissions[bookings.terms[row]])
            total += bookings.units[row] * fare * days / length
    return total


def empty_decisions(size: int) -> Decisions:
    """Return the decisions on so many requests, before any is made."""
    return Decisions(
        statuses=np.zeros(size, dtype=np.int8),
        bid_prices=np.full(size, np.nan),
        first_closed=np.zeros(size, dtype=bool),
        entries=np.full(size, -1, dtype=COMPACT),
    )

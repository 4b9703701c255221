"""What became of each request."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.history import Bookings
from rmsystem.demand.requests import Requests


class RequestStatus(IntEnum):
    """Stored results hold these numbers, so none may ever change."""

    NOT_YET_MADE = 0
    # Refused
    NOT_OFFERED = 1  # outside the booking horizon, or too late for the advance purchase
    SOLD_OUT = 2
    OVER_LIMIT = 3
    PROTECTED = 4
    UNDER_BID_PRICE = 5
    # Left of its own accord
    TOO_DEAR = 6
    BOUGHT_ELSEWHERE = 7  # from a rival, though we had an option open that it would have taken
    # Accepted
    BOOKED = 8
    CANCELLED = 9
    NO_SHOW = 10
    DENIED = 11
    SERVED = 12


class Ledger(NamedTuple):
    statuses: Ints
    bid_prices: Floats  # that each met, for a unit and the whole stay; NaN if it never came to that
    first_closed: Bools  # it would have taken its first option, which was closed
    entries: Ints  # each one's row of `bookings`, or -1
    bookings: Bookings
    booked: Ints  # how many rows are written


def empty_ledger(requests: Requests) -> Ledger:
    size = len(requests.time)
    time, fare, cancel_time = np.zeros((3, size))
    date, product, units, segment = np.zeros((4, size), dtype=np.int64)
    no_show, must_accept = np.zeros((2, size), dtype=bool)
    return Ledger(
        statuses=np.zeros(size, dtype=np.int64),
        bid_prices=np.full(size, np.nan),
        first_closed=np.zeros(size, dtype=bool),
        entries=np.full(size, -1),
        bookings=Bookings(
            time, date, product, units, fare, cancel_time, no_show, segment, must_accept
        ),
        booked=np.zeros(1, dtype=np.int64),
    )


def as_sold(requests: Requests, ledger: Ledger) -> Requests:
    is_booked, rows = ledger.entries >= 0, ledger.entries
    product = np.where(is_booked, ledger.bookings.product[rows], requests.product)
    fare = np.where(is_booked, ledger.bookings.fare[rows], requests.fare)
    return requests._replace(options=product[:, None], wtp=fare[:, None], fare=fare)

"""What a replay adds to the records, since each of its requests brings its own fare."""

import math
from dataclasses import replace

import numpy as np

from rmsystem.core.arrays import Bools, Floats, read_only
from rmsystem.core.control import Control
from rmsystem.core.errors import check_cells, require
from rmsystem.core.history import Bookings, History
from rmsystem.core.network import Network
from rmsystem.demand.requests import Requests
from rmsystem.engine.controller import InventoryController
from rmsystem.engine.scenario import Scenario

RECENT_DAYS = 91
PRIOR_DAYS = 20  # a date that has sold little leans on the mean rate of all dates


class LogController(InventoryController):
    """With no list of fares, what was refused shows only in the bid prices that were asked."""

    def __init__(self, scenario: Scenario, requests: Requests, dates: int) -> None:
        super().__init__(scenario, requests, dates)
        shape = *self.books.capacity.shape, self.network.horizon + self.network.longest - 1
        check_cells(math.prod(shape), "the record of bid prices", "the span of the log")
        self.asked = np.zeros(shape, dtype=np.float32)

    def post(self, control: Control, due: Bools) -> None:
        require(
            control.prices is None and control.values is None,
            "each request of a log brings its own rate, so a replay takes no control with prices "
            "or values, such as those of choice-pricing and fares=marginal",
        )
        super().post(control, due)

    def open_for_sale(self, day: int) -> None:
        books = self.books
        days = np.arange(max(day, books.logged), min(day + self.asked.shape[2], len(self.asked)))
        left = books.capacity[days] + books.overbooking[days].astype(int) - books.booked[days]
        next_unit = np.clip(left, 1, books.bid_prices.shape[2]) - 1
        price = books.bid_prices[days[:, None], np.arange(left.shape[1]), next_unit]
        self.asked[days, :, days - day] = np.where(left > 0, price, np.inf)

    def history(self, dates: int) -> History:
        history = super().history(dates)
        return replace(
            history,
            fares=going_fares(history.bookings, self.network, self.served, len(history.fares)),
            logged=self.books.logged,
            asked=read_only(self.asked[: self.served + dates + self.network.longest - 1]),
        )


def going_fares(bookings: Bookings, network: Network, first: int, dates: int) -> Floats:
    """By date and product: the mean daily rate of the date's recent sales, times the length."""
    latest = bookings.time[-1] if len(bookings.time) else 0
    recent = bookings.select(slice(bookings.time.searchsorted(latest - RECENT_DAYS), None))
    date = (recent.date - first + 1).clip(0)  # the served dates share place 0
    paid = np.bincount(date, recent.units * recent.fare, dates + 1)
    days = np.bincount(date, recent.units * network.lengths[recent.product], dates + 1)
    rate = (paid + PRIOR_DAYS * paid.sum() / max(days.sum(), 1)) / (days + PRIOR_DAYS)
    return np.outer(rate[1 : dates + 1], network.lengths)

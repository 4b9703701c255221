"""The live inventory controller: it applies the posted control and keeps the records."""

import math

import numpy as np

from rmsystem.core.arrays import Bools, Floats, read_only
from rmsystem.core.control import Control
from rmsystem.core.errors import check_cells
from rmsystem.core.history import History
from rmsystem.core.stock import Stock
from rmsystem.demand.requests import Requests
from rmsystem.engine import selling
from rmsystem.engine.books import empty_books
from rmsystem.engine.scenario import Scenario


class InventoryController:
    def __init__(self, scenario: Scenario, requests: Requests, dates: int) -> None:
        self.network = scenario.network
        self.books = empty_books(scenario, dates)
        self.requests = requests
        self.fates = np.zeros(len(requests.time), dtype=np.int64)
        self.now = float(scenario.opening)
        self._is_controlled = False
        self._planned_capacity = self.books.capacity.copy()  # may go below 0, so that changes undo

        # At one instant, cancellations come before requests.
        cancelling = np.flatnonzero(np.isfinite(requests.cancel_time))
        times = np.concatenate([requests.cancel_time[cancelling], requests.time])
        order = np.argsort(times, kind="stable")
        self._times = times[order]
        self._events = np.concatenate([~cancelling, np.arange(len(requests.time))])[order]
        self._next_event = 0

        self._by_date = np.argsort(requests.date, kind="stable")
        self._first_arrival = np.searchsorted(requests.date[self._by_date], range(dates + 1))

    @property
    def served(self) -> int:
        return max(math.floor(self.now), 0)

    def sell(self, before: float, pause_after_sale: bool) -> bool:
        """Handle the requests and cancellations before a time. True if it paused at a sale."""
        stop = int(self._times.searchsorted(before))
        if stop == self._next_event:
            return False
        self._next_event, paused = selling.sell(
            self.books,
            self.requests,
            self.fates,
            self._events,
            self._next_event,
            stop,
            pause_after_sale,
        )
        self.now = float(self._times[self._next_event - 1])
        return paused

    def end_day(self, day: int) -> None:
        self.now = day + 1.0
        selling.record_open_time(self.books, day, self.now)
        if day >= 0:
            arrivals = self._by_date[self._first_arrival[day] : self._first_arrival[day + 1]]
            selling.serve(self.books, self.requests, self.fates, arrivals)

    def start_day(self, day: int) -> None:
        selling.review_calendar(self.books, day)

    def history(self, dates: int) -> History:
        books, known = self.books, slice(self.served + dates)
        selling.record_open_time(books, math.floor(self.now), self.now)
        return History(
            self.network,
            self.served,
            sales=read_only(books.sales[known]),
            cancellations=read_only(books.cancellations[known]),
            open_days=read_only(books.open_days[known]),
            no_shows=read_only(books.no_shows[known]),
            fares=books.fares[self.served : known.stop].copy(),
        )

    def stock(self, dates: int) -> Stock:
        books, first = self.books, self.served
        days = slice(first, first + dates + self.network.longest - 1)
        return Stock(
            self.network,
            days_to_go=np.arange(first + 1, first + 1 + dates) - self.now,
            held=books.held[first : first + dates].copy(),
            capacity=books.capacity[days].copy(),
            booked=books.booked[days].copy(),
            first_date=first,
        )

    def post(self, control: Control, due: Bools) -> None:
        """Replace the control on the coming days that are due. Counts are rounded to units."""
        if control.is_empty and not self._is_controlled:
            return
        self._is_controlled = True
        bid_prices = None if control.bid_prices is None else self._deepen(control.bid_prices)
        days = np.flatnonzero(due)
        dates = days[days <= len(due) - self.network.longest]
        if control.reserves is not None and len(self.books.reserves) < len(self.books.held):
            shape = len(self.books.held), self.books.reserves.shape[1]
            check_cells(math.prod(shape), "the table of reserves", "days, or the lengths of stay")
            self.books = self.books._replace(reserves=np.zeros(shape))
        books = self.books
        books.bid_prices[self.served + days] = 0 if bid_prices is None else bid_prices[days]
        for table, part, rows, default in (
            (books.reserves, control.reserves, dates, 0),
            (books.limits, control.limits, dates, np.inf),
            (books.overbooking, control.overbooking, days, 0),
        ):
            if len(table) > 1:
                table[self.served + rows] = default if part is None else np.rint(part)[rows]
        selling.review_all(books, self.now)

    def change_capacity(self, days: slice, resource: int, units: int) -> None:
        self._planned_capacity[days, resource] += units
        self.books.capacity[days] = np.maximum(self._planned_capacity[days], 0)
        selling.review_all(self.books, self.now)

    def _deepen(self, bid_prices: Floats) -> Floats:
        """Give the posted table and the stored one the same number of units."""
        posted, stored = np.atleast_3d(bid_prices), self.books.bid_prices
        units = np.arange(max(posted.shape[2], stored.shape[2]))
        if len(units) > stored.shape[2]:
            self.books = self.books._replace(bid_prices=stored.take(units, axis=2, mode="clip"))
        return posted.take(units, axis=2, mode="clip")

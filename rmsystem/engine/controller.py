"""The live inventory controller: it applies the posted control and keeps the records."""

import math

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, read_only, repeating
from rmsystem.core.compiling import for_one_type
from rmsystem.core.control import Control
from rmsystem.core.errors import PolicyError, check_cells
from rmsystem.core.history import Bookings, History
from rmsystem.core.stock import Stock
from rmsystem.demand.requests import OPTION, Requests
from rmsystem.engine import selling
from rmsystem.engine.books import InventoryState, empty_inventory, offers_in, with_room_for_offers
from rmsystem.engine.capacity import Capacity
from rmsystem.engine.ledger import empty_ledger
from rmsystem.engine.parties import party_shares
from rmsystem.engine.scenario import Scenario


class InventoryController:
    def __init__(self, scenario: Scenario, requests: Requests, dates: int) -> None:
        self.network = scenario.network
        self._books = empty_inventory(scenario, dates)
        self.requests = requests._replace(options=requests.options.astype(OPTION, copy=False))
        self.ledger = empty_ledger(requests)
        self.now = float(scenario.opening)
        self.is_controlled = False
        self._later_bid_prices: dict[int, Floats] = {}  # each day's tables, from tomorrow's on
        self._later_reserves: dict[int, Floats] = {}  # likewise, each date's
        self.capacity = Capacity.uncut(self._books.capacity)  # which it changes in place
        self._planned_capacity = self.books.capacity.copy()  # may go below 0, so that changes undo
        self._revisions = scenario.revisions

        self._turn_day = for_one_type(selling.turn_day)
        self._by_date = requests.by_date()
        self._first_arrival = [0, *np.bincount(requests.date, minlength=dates).cumsum().tolist()]

    @property
    def books(self) -> InventoryState:
        self._books = with_room_for_offers(self._books)
        return self._books

    @property
    def seller_state(self) -> selling.SellerState:
        return selling.SellerState(self.books, self.requests, self.ledger)

    @property
    def served(self) -> int:
        return max(math.floor(self.now), 0)

    def end_day(self, day: int) -> None:
        """Serve it, and put the next date on sale."""
        self.now = day + 1.0
        start, stop = self._first_arrival[day : day + 2] if day >= 0 else (0, 0)
        while (waiting := self._turn_day(self.seller_state, day, self._by_date[start:stop])) >= 0:
            start = stop - waiting
        books = self._books
        if books.largest_sold[0] > 1:
            books.party_shares[:] = party_shares(books.parties_sold, books.parties_room)

    def start_day(self, day: int) -> None:
        for revision in self._revisions:
            if revision.day == day:
                days = range(len(self._planned_capacity))
                self.change_capacity(slice(None), repeating(revision.change, days))
        if self._later_bid_prices or self._later_reserves:
            self._later_bid_prices = _advance(self._books.bid_prices, self._later_bid_prices)
            self._later_reserves = _advance(self._books.reserves, self._later_reserves)
            selling.review_all(self.books, float(day))

    def open_for_sale(self, day: int) -> None:
        """The seller has decided, and the day's customers come next."""

    def history(self, dates: int) -> History:
        books, known = self.books, slice(self.served + dates)
        selling.add_open_time(books, math.floor(self.now), self.now)
        bookings = Bookings._make(
            read_only(column[: self.ledger.booked[0]]) for column in self.ledger.bookings
        )
        return History(
            self.network,
            self.served,
            sales=read_only(books.sales[known]),
            cancellations=read_only(books.cancellations[known]),
            open_days=read_only(books.open_days[known]),
            no_shows=read_only(books.no_shows[known]),
            fares=books.fares[known][self.served :].copy(),
            bookings=bookings,
            offers=offers_in(books),
            now=self.now,
            party_shares=books.party_shares.copy(),
        )

    def stock(self, dates: int) -> Stock:
        books, first = self.books, self.served
        days = slice(first, first + dates + self.network.longest - 1)
        return Stock(
            self.network,
            days_to_go=np.arange(first + 1, first + 1 + dates) - self.now,
            held=books.held[first : first + dates].copy(),
            capacity=np.maximum(books.capacity[days] - books.moved_away[days], 0),
            booked=books.booked[days] - books.moved_away[days],
            first_date=first,
        )

    def post(self, control: Control, due: Bools) -> None:
        """Replace the control on the coming days that are due. Counts are rounded to units."""
        if control.is_empty and not self.is_controlled:
            return
        self.is_controlled = True
        days = np.flatnonzero(due)
        dates = days[days <= len(due) - self.network.longest]
        self._post_reserves(control.reserves, dates)
        self._post_bid_prices(control.bid_prices, days)
        self._post_prices(control, dates)
        books = self.books
        books.in_sight[0] = max(books.in_sight[0], self.served + len(due) - math.floor(self.now))
        for table, part, rows, default in (
            (books.limits, control.limits, dates, np.inf),
            (books.overbooking, control.overbooking, days, 0),
        ):
            if len(table) > 1:
                table[self.served + rows] = default if part is None else np.rint(part)[rows]
        selling.review_all(books, self.now)

    def change_capacity(self, days: slice, change: Ints) -> None:
        """The change is by resource, or by day and resource."""
        self._planned_capacity[days] += change
        units = np.maximum(self._planned_capacity[days], 0)
        self.capacity.change(math.floor(self.now), self.network.longest, days, units)
        selling.review_all(self.books, self.now)

    def _post_prices(self, control: Control, dates: Ints) -> None:
        rows, prices, values = self.served + dates, control.prices, control.values
        asked = self._books.fares[rows]
        if prices is not None:
            low, high = self.network.price_bounds(asked)
            asked = np.asarray(prices)[dates]
            for date, product in np.argwhere((asked < low - 1e-9) | (asked > high + 1e-9)):
                raise PolicyError(
                    f"the control's price for {self.network.products[product].name!r} is "
                    f"{asked[date, product]:g}, outside {low[date, product]:g} to "
                    f"{high[date, product]:g}"
                )
        self._books.prices[rows] = asked
        self._books.buy_down[rows] = 0 if values is None else asked - np.asarray(values)[dates]

    def _post_bid_prices(self, bid_prices: Floats | None, days: Ints) -> None:
        """Post today's, and line up the following days'. Days that are not due keep theirs."""
        rows, later = self.served + days, self._later_bid_prices
        for row in rows.tolist() if later else ():
            later.pop(row, None)
        if bid_prices is None:
            self._books.bid_prices[rows] = 0
            return
        posted = np.expand_dims(bid_prices, tuple(range(np.ndim(bid_prices), 4)))
        tables = np.moveaxis(posted[days], 3, 1)  # by day, days from now, resource and units left
        stored, units = self._books.bid_prices, tables.shape[3]
        if units > stored.shape[2]:
            self._books = self._books._replace(bid_prices=_widened(stored, units))
        self._books.bid_prices[rows] = _widened(tables[:, 0], self._books.bid_prices.shape[2])
        if tables.shape[1] > 1:
            later.update(zip(rows.tolist(), tables[:, 1:], strict=True))

    def _post_reserves(self, reserves: Floats | None, dates: Ints) -> None:
        rows, later = self.served + dates, self._later_reserves
        for row in rows.tolist() if later else ():
            later.pop(row, None)
        has_table = len(self._books.reserves) == len(self._books.held)
        if reserves is None:
            self._books.reserves[rows if has_table else []] = 0
            return
        if not has_table:
            shape = len(self._books.held), self._books.reserves.shape[1]
            check_cells(math.prod(shape), "the table of reserves", "days, or the lengths of stay")
            self._books = self._books._replace(reserves=np.zeros(shape))
        tables = np.rint(np.atleast_3d(reserves)[dates]).swapaxes(1, 2)  # by date, days from now
        self._books.reserves[rows] = tables[:, 0]
        if tables.shape[1] > 1:
            later.update(zip(rows.tolist(), tables[:, 1:], strict=True))


def _advance(posted: Floats, later: dict[int, Floats]) -> dict[int, Floats]:
    """Post the next day's table for each row that has one, and return the days still to come."""
    for row, tables in later.items():
        posted[row] = _widened(tables[0], posted.shape[-1])
    return {row: tables[1:] for row, tables in later.items() if len(tables) > 1}


def _widened(bid_prices: Floats, units: int) -> Floats:
    """The table for so many units left. Its last price serves for any more."""
    return bid_prices.take(np.arange(units), axis=-1, mode="clip")

"""The live inventory controller: it applies the posted control and keeps the records."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, read_only, repeating
from rmsystem.core.control import Control
from rmsystem.core.errors import PolicyError, check_cells
from rmsystem.core.history import Bookings, History
from rmsystem.core.memory import lazy_zeros
from rmsystem.core.network import Network
from rmsystem.core.protocols import Lookback
from rmsystem.core.references import by_reference
from rmsystem.core.stock import Stock
from rmsystem.demand.requests import COMPACT
from rmsystem.engine import logs, selling
from rmsystem.engine.blocks import Block
from rmsystem.engine.offer_rules import PostedRule
from rmsystem.engine.scenario import Capacity, Scenario
from rmsystem.engine.shopping import OpenFares, lowest_open_fares
from rmsystem.engine.state import (
    InventoryState,
    empty_inventory,
    open_dates,
    party_shares,
    release_controls,
    release_records,
)

NOBODY = np.zeros(0, COMPACT)
RECENT_DAYS = 91  # of sales, from which fares are estimated where there is no list of them
PRIOR_DAYS = 20  # a date that has sold little is shrunk to the mean rate of all dates


class InventoryController:
    """One seller's reservation system, which wraps the state that the compiled loop changes.

    Args:
        scenario: The seller's network, capacity and fares.
        dates: The number of dates that the tables must hold.
        lookback: The history that must be kept.
    """

    def __init__(self, scenario: Scenario, dates: int, lookback: Lookback) -> None:
        self.network, self._lookback = scenario.network, lookback
        self._list_fares = np.asarray(scenario.fares, dtype=float)
        self.blocks: list[Block] = []
        self.sides: list[selling.SellerState] = []  # of each block, for the compiled loop
        self._dates = range(0)  # whose stock and control are in memory
        self._bookings_from = self._offers_from = 0  # the logs' first rows in memory
        self.inventory = empty_inventory(scenario, dates, lookback.logs)
        self._has_list_fares = scenario.has_list_fares
        self.asked = None if self._has_list_fares else self._empty_record_of_bid_prices()
        self.now = float(scenario.opening)
        self._parts: set[str] = set()  # of all the controls so far
        self.rivals: Sequence[OpenFares] = ()  # as they were last shopped
        self._later_bid_prices: dict[int, Floats] = {}  # each day's tables, from tomorrow's on
        self._later_reserves: dict[int, Floats] = {}  # likewise, each date's
        self.rules: list[PostedRule] = []
        self.capacity = Capacity.uncut(self.inventory.capacity)  # changed in place
        # This may go below 0, so that a change and its reverse cancel out.
        self._planned_capacity = self.inventory.capacity.copy()
        self._revisions, self._ceiling = scenario.revisions, scenario.ceiling
        days = range(len(self._planned_capacity))
        self._blocked = 0 if scenario.blocked is None else repeating(scenario.blocked, days)

    @property
    def is_controlled(self) -> bool:
        """Whether any control has been posted."""
        return bool(self._parts)

    @property
    def served(self) -> int:
        """The number of finished dates."""
        return max(math.floor(self.now), 0)

    def add(self, block: Block, dates: int) -> None:
        """Take a block of requests, and make the tables usable for the first so many dates."""
        new = range(self._dates.stop, min(dates, len(self.inventory.held)))
        open_dates(self.inventory, self._list_fares, new)
        self._dates = range(self._dates.start, new.stop)
        self.blocks.append(block)
        inventory = self._with_room_for_offers()
        most = sum(len(each.requests.time) for each in self.blocks)
        log = logs.with_room(
            inventory.bookings, self._bookings_from, inventory.bookings_logged, most
        )
        self._use(inventory._replace(bookings=log))

    def drop_block(self) -> None:
        """Drop the first block, whose dates are served, and the history that nobody will read."""
        inventory, stop = self.inventory, self.blocks.pop(0).dates.stop
        self.sides = self.sides[1:]
        self._dates = range(stop, self._dates.stop)
        release_controls(inventory, stop)
        kept = int(max(min(stop, self.served - self._lookback.dates), 0))
        release_records(inventory, kept)
        since = (kept if self._lookback.logs else stop) - self.network.horizon
        self._offers_from = logs.release_until(since, inventory.offers, inventory.offers_logged)
        if not self.network.commissions.any():  # their mean is over all sales
            log, logged = inventory.bookings, inventory.bookings_logged
            self._bookings_from = logs.release_until(since, log, logged)

    def make_room(self) -> None:
        """Lengthen the log of offers if it is nearly full, which compiled code cannot do."""
        if (roomy := self._with_room_for_offers()).offers is not self.inventory.offers:
            self._use(roomy)

    def end_day(self, day: int) -> None:
        """Serve the day's arrivals, and put the next date on sale."""
        self.now, at = day + 1.0, 0
        while day >= self.blocks[at].dates.stop:
            at += 1
        arrivals = self.blocks[at].arrivals(day, day + 1) if day >= 0 else NOBODY
        while (served := selling.turn_day(self.sides[at], day, arrivals)) != selling.DONE:
            arrivals = arrivals[served:]
            self.make_room()
        inventory = self.inventory
        if inventory.largest_sold.item() > 1:
            inventory.party_shares[:] = party_shares(inventory.parties_sold, inventory.parties_room)

    def start_day(self, day: int) -> None:
        """Apply the day's capacity revisions, and its slice of any time-dependent control."""
        for revision in self._revisions:
            if revision.day == day:
                days = range(len(self._planned_capacity))
                self.change_capacity(slice(None), repeating(revision.change, days))
        if self._later_bid_prices or self._later_reserves:
            self._later_bid_prices = _advance(self.inventory.bid_prices, self._later_bid_prices)
            self._later_reserves = _advance(self.inventory.reserves, self._later_reserves)
            self._review_all(float(day))

    def choose_offer_sets(self) -> None:
        """Consult the posted rules, after a sale or at the start of a day."""
        for rule in self.rules:
            if rule.apply(self.inventory, math.floor(self.now)):
                self._review_all(self.now)

    def record_bid_prices(self, day: int) -> None:
        """Note each day's bid price for its next unit, as the day's customers are about to come."""
        if self.asked is None:
            return
        inventory = self.inventory
        last = min(day + self.asked.shape[2], len(self.asked))
        days = np.arange(max(day, inventory.first_stocked), last)
        authorised = inventory.capacity[days] + inventory.overbooking[days].astype(int)
        left = authorised - inventory.booked[days]
        next_unit = np.clip(left, 1, inventory.bid_prices.shape[2]) - 1
        price = inventory.bid_prices[days[:, None], np.arange(left.shape[1]), next_unit]
        self.asked[days, :, days - day] = np.where(left > 0, price, np.inf)

    def history(self, dates: int) -> History:
        """Return the seller's records as of now, up to so many coming dates."""
        inventory, known = self.inventory, slice(self.served + dates)
        selling.add_open_time(self.state, math.floor(self.now), self.now, True)
        days = self.served + dates + self.network.longest - 1
        return History(
            self.network,
            self.served,
            sales=read_only(inventory.sales[known]),
            cancellations=read_only(inventory.cancellations[known]),
            open_days=read_only(inventory.open_days[known]),
            no_shows=read_only(inventory.no_shows[known]),
            fares=self._fares(len(inventory.held[known]) - self.served),
            bookings=self._bookings(),
            offers=logs.written(inventory.offers, inventory.offers_logged),
            now=self.now,
            party_shares=inventory.party_shares.copy(),
            logged=inventory.first_stocked,
            asked=None if self.asked is None else read_only(self.asked[:days]),
            ceiling=self._ceiling,
            capacity=read_only((inventory.capacity + self._blocked)[:days]),
        )

    def stock(self, dates: int) -> Stock:
        """Return the inventory of so many coming dates."""
        inventory, first = self.inventory, self.served
        days = slice(first, first + dates + self.network.longest - 1)
        held = inventory.held[first : first + dates].copy()
        if first < inventory.first_stocked:
            held[: inventory.first_stocked - first] = 0
        fares = read_only(self._list_fares_of(len(held)))
        moved = inventory.moved_away[days]
        return Stock(
            self.network,
            days_to_go=np.arange(first + 1.0, first + 1 + dates) - self.now,
            held=held,
            capacity=np.maximum(inventory.capacity[days] - moved, 0),
            booked=inventory.booked[days] - moved,
            first_date=first,
            fares=fares if self._has_list_fares else None,
            shop=partial(lowest_open_fares, self.rivals, self.network, len(held))
            if self.rivals
            else None,
        )

    def open_fares(self) -> OpenFares:
        """Return what anyone who shops now would be quoted.

        The date that goes on sale today is left out. At midnight it has no control yet, so it would
        show fares that no customer is ever offered.
        """
        dates = slice(self.served, math.floor(self.now) + self.network.horizon - 1)
        return OpenFares(self.network.markets, self.inventory.on_offer[dates].copy())

    def post(self, control: Control, due: Bools) -> None:
        """Replace the control on the coming days that are due. Counts are rounded to units."""
        parts, first = self._parts, self.served
        parts |= control.parts  # one that was never posted needs no clearing
        if not parts:
            return
        days = dates = due.nonzero()[0]
        if self.network.longest > 1:
            dates = dates[dates <= len(due) - self.network.longest]
        if first < self.inventory.first_stocked:
            dates = dates[first + dates >= self.inventory.first_stocked]
        if control.forced_open is not None:
            control = _with_openings(control, self.network)
        if "reserves" in parts:
            self._post_reserves(control.reserves, dates)
        if "bid_prices" in parts:
            self._post_bid_prices(control.bid_prices, days)
        if not parts.isdisjoint(("prices", "price_factors", "values", "forced_open")):
            self._post_prices(control, dates)
        inventory = self.inventory
        if len(inventory.movers):
            in_sight = first + len(due) - math.floor(self.now)
            inventory.in_sight[0] = max(inventory.in_sight[0], in_sight)
        for name, rows, default in (("limits", dates, np.inf), ("overbooking", days, 0)):
            if name in parts:
                part, table = getattr(control, name), getattr(inventory, name)[first:]
                table[rows] = default if part is None else np.rint(part).take(rows, axis=0)
        if "offer_sets" in parts:
            self._post_rule(control, len(due), dates)
        self._review_all(self.now)

    def change_capacity(self, days: slice, change: Ints) -> None:
        """Add to the capacity of some days. The change is by resource, or by day and resource."""
        self._planned_capacity[days] += change
        units = np.maximum(self._planned_capacity[days], 0)
        self.capacity.change(math.floor(self.now), self.network.longest, days, units)
        self._review_all(self.now)

    def _with_room_for_offers(self) -> InventoryState:
        inventory, on_sale = self.inventory, (self.network.horizon + 1) * len(self.network.products)
        more = 2 * on_sale * inventory.logs_offers
        log = logs.with_room(inventory.offers, self._offers_from, inventory.offers_logged, more)
        return inventory._replace(offers=log)

    def _use(self, inventory: InventoryState) -> None:
        """Take a state with other arrays, and point the compiled loop at them."""
        self.inventory, self.state = inventory, by_reference(inventory)
        self.sides = [
            by_reference(selling.SellerState(self.state, *each.references)) for each in self.blocks
        ]

    def _widen(self, name: str, shape: tuple[int, ...]) -> None:
        """Enlarge a table of the control by repeating its last entries, when it is first needed."""
        old, new = getattr(self.inventory, name), lazy_zeros(shape)
        rows = slice(self._dates.start, self._dates.stop + self.network.longest - 1)
        if old.any():
            new[rows] = _widened(old[rows] if len(old) == len(new) else old, shape[-1])
        change: dict[str, Any] = {name: new}
        self._use(self.inventory._replace(**change))

    def _review_all(self, now: float) -> None:
        while selling.review_all(self.state, now) != selling.DONE:
            self.make_room()

    def _bookings(self) -> Bookings:
        return logs.written(self.inventory.bookings, self.inventory.bookings_logged)

    def _fares(self, dates: int) -> Floats:
        """Return the coming dates' fares, as far as the seller knows them."""
        if self._has_list_fares:
            return self._list_fares_of(dates)
        return mean_fares(self._bookings(), self.network, self.served, dates)

    def _list_fares_of(self, dates: int) -> Floats:
        return repeating(self._list_fares, np.arange(self.served, self.served + dates))

    def _empty_record_of_bid_prices(self) -> Floats:
        shape = *self.inventory.capacity.shape, self.network.horizon + self.network.longest - 1
        check_cells(math.prod(shape), "the record of bid prices", "the span of the log")
        return np.zeros(shape, dtype=np.float32)

    def _post_prices(self, control: Control, dates: Ints) -> None:
        rows, inventory = self.served + dates, self.inventory
        prices = repeating(self._list_fares, rows)
        factors: Floats | float = 1.0
        if control.prices is not None or control.price_factors is not None:
            bounds = self.network.price_bounds(prices)
            if control.price_factors is not None:
                factors = np.asarray(control.price_factors)[dates]
            prices = factors * (
                prices if control.prices is None else np.asarray(control.prices)[dates]
            )
            _check_prices(prices, *bounds, self.network)
            if len(inventory.price_factors) == 1:
                self._widen("price_factors", inventory.prices.shape)
        if len(self.inventory.price_factors) > 1:
            self.inventory.price_factors[rows] = factors if control.prices is None else np.nan
        inventory.prices[rows], inventory.buy_down[rows] = prices, 0
        if control.values is not None:
            if control.prices is None:
                prices = factors * self._fares(len(control.values))[dates]
            kept = 1 - self._bookings().commissions(self.network)
            net = np.maximum(prices * kept - inventory.costs, 0)
            inventory.buy_down[rows] = net - np.asarray(control.values)[dates]
        if control.forced_open is not None:  # such a sale covers any bid price
            is_forced = np.asarray(control.forced_open)[dates]
            inventory.buy_down[rows] = np.where(is_forced, -np.inf, inventory.buy_down[rows])

    def _post_bid_prices(self, bid_prices: Floats | None, days: Ints) -> None:
        """Post today's bid prices, and queue the later ones. Days that are not due keep theirs."""
        rows, later = self.served + days, self._later_bid_prices
        for row in rows.tolist() if later else ():
            later.pop(row, None)
        if bid_prices is None:
            self.inventory.bid_prices[rows] = 0
            return
        posted = np.expand_dims(bid_prices, tuple(range(np.ndim(bid_prices), 4)))
        tables = np.moveaxis(posted[days], 3, 1)  # by day, days from now, resource and units left
        stored, units = self.inventory.bid_prices, tables.shape[3]
        if units > stored.shape[2]:
            self._widen("bid_prices", (*stored.shape[:2], units))
        self.inventory.bid_prices[rows] = _widened(tables[:, 0], self.inventory.bid_prices.shape[2])
        if tables.shape[1] > 1:
            later.update(zip(rows.tolist(), tables[:, 1:], strict=True))

    def _post_rule(self, control: Control, days: int, dates: Ints) -> None:
        """Hand some dates over to the control's rule for offer sets, or open them without one."""
        first, today = self.served, math.floor(self.now)
        for rule in self.rules:
            rule.dates = np.setdiff1d(rule.dates, first + dates - rule.days.start)
        self.rules = [rule for rule in self.rules if len(rule.dates)]
        self.inventory.in_offer_set[first + dates] = True
        if control.offer_sets is not None:
            forced = None if control.forced_open is None else np.asarray(control.forced_open) > 0
            span = slice(first, first + days)
            self.rules.append(PostedRule(control.offer_sets, today, span, dates, forced))
            self.rules[-1].apply(self.inventory, today)

    def _post_reserves(self, reserves: Floats | None, dates: Ints) -> None:
        rows, later = self.served + dates, self._later_reserves
        for row in rows.tolist() if later else ():
            later.pop(row, None)
        has_table = len(self.inventory.reserves) == len(self.inventory.held)
        if reserves is None:
            self.inventory.reserves[rows if has_table else []] = 0
            return
        if not has_table:
            shape = len(self.inventory.held), self.inventory.reserves.shape[1]
            cells = len(self._dates) * shape[1]
            check_cells(cells, "the table of reserves", "days, or the lengths of stay")
            self._widen("reserves", shape)
        tables = np.rint(np.atleast_3d(reserves).take(dates, 0)).swapaxes(1, 2)  # by date and day
        self.inventory.reserves[rows] = tables[:, 0]
        if tables.shape[1] > 1:
            later.update(zip(rows.tolist(), tables[:, 1:], strict=True))


def mean_fares(bookings: Bookings, network: Network, first: int, dates: int) -> Floats:
    """Estimate fares by date and product: the mean daily rate of recent sales, times the length."""
    latest = bookings.time[-1] if len(bookings.time) else 0
    recent = bookings.select(slice(bookings.time.searchsorted(latest - RECENT_DAYS), None))
    date = (recent.date - first + 1).clip(0)  # the served dates share place 0
    paid = np.bincount(date, recent.units * recent.fare, dates + 1)
    days = np.bincount(date, recent.units * network.lengths[recent.product], dates + 1)
    rate = (paid + PRIOR_DAYS * paid.sum() / max(days.sum(), 1)) / (days + PRIOR_DAYS)
    return np.outer(rate[1 : dates + 1], network.lengths)


def _with_openings(control: Control, network: Network) -> Control:
    """Lift the booking limits and protection levels of the products that are forced open."""
    is_forced, limits, reserves = np.asarray(control.forced_open), control.limits, control.reserves
    if limits is not None:
        limits = np.where(is_forced, np.inf, limits)
    if reserves is not None:
        reserves = np.where(is_forced[:, network.uses.product, None], 0, np.atleast_3d(reserves))
    return replace(control, limits=limits, reserves=reserves)


def _check_prices(prices: Floats, low: Floats, high: Floats, network: Network) -> None:
    for date, product in np.argwhere((prices < low - 1e-9) | (prices > high + 1e-9)):
        posted = f"the control's price for {network.products[product].name!r} is "
        posted += f"{prices[date, product]:g}"
        if network.products[product].price_range is None:
            raise PolicyError(
                f"{posted}, and only its list fare of {low[date, product]:g} may be asked: an "
                "airline-network scenario allows other prices with continuous_pricing = true"
            )
        raise PolicyError(f"{posted}, outside {low[date, product]:g} to {high[date, product]:g}")


def _advance(posted: Floats, later: dict[int, Floats]) -> dict[int, Floats]:
    """Post the next day's table for each row that has one, and return the days still to come."""
    for row, tables in later.items():
        posted[row] = _widened(tables[0], posted.shape[-1])
    return {row: tables[1:] for row, tables in later.items() if len(tables) > 1}


def _widened(bid_prices: Floats, units: int) -> Floats:
    """Extend a table of bid prices to so many units left, by repeating its last price."""
    return bid_prices.take(np.arange(units), axis=-1, mode="clip")

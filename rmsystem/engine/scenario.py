"""A scenario as the engine takes it, and the record of its capacity through a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, repeating
from rmsystem.core.errors import MAX_CELLS, check_cells
from rmsystem.core.network import Network
from rmsystem.demand.model import Demand, SeparateDates
from rmsystem.demand.requests import Requests

BLOCK_CELLS = 1_000_000  # requests and cells of history, over all sellers; about 100 MB
MOST_BLOCKS = 8  # on sale at once, since each request costs a look at each


class Revision(NamedTuple):
    """A change in capacity, which the seller does not know of in advance."""

    day: int  # on which the seller learns of it
    change: Ints  # by day and resource


class Rival(NamedTuple):
    """Another seller. Its demand draws the same customers, row for row, with its own options."""

    name: str
    scenario: "Scenario"  # it has the first seller's booking periods, and runs for its span
    policy: str


@dataclass(frozen=True)
class Scenario:
    """One seller's network, demand, capacity and fares, and the span of days to simulate."""

    network: Network
    demand: Demand
    capacity: Ints  # by day and resource; the calendar repeats
    fares: Floats  # the list fares by date and product, repeating
    days: int  # measured, after the warm-up
    warm_up: int = 0
    head_start: int = 0  # the policy takes over this many days before the warm-up ends
    first_weekday: int = 0  # of day 0, where 0 is Sunday
    # The initial state: the bookings for the warm-up's dates. They enter the seller's records as
    # they were made, and take no units.
    past: Requests | None = None
    # The most by which a request's reference price may exceed the list fare, as a factor. If it is
    # above 1, the seller estimates its fares from its sales, and records its bid prices, since only
    # they show which prices were refused.
    highest_markup: float = 1.0
    revisions: tuple[Revision, ...] = ()
    seller: str = "us"
    rivals: tuple[Rival, ...] = ()
    ceiling: float = np.inf  # the seller is told that no day's demand for stays exceeds it
    # By day and resource, the units that stays from the past keep. They are no part of `capacity`.
    blocked: Ints | None = None

    @property
    def has_list_fares(self) -> bool:
        """Whether every request's reference price is the list fare."""
        return self.highest_markup == 1

    @property
    def opening(self) -> int:
        """The day on which date 0 goes on sale."""
        return 1 - self.network.horizon

    @cached_property
    def takeover(self) -> int:
        """The day on which the compared policy replaces the warm-up policy."""
        return max(self.warm_up - self.head_start, self.opening)

    @property
    def end(self) -> int:
        """The day after the last measured day."""
        return self.warm_up + self.days

    @property
    def dates_sold(self) -> int:
        """The number of dates that go on sale, including those that are never served."""
        return self.network.dates or self.end + self.network.horizon - 1

    @property
    def dates_a_block(self) -> int:
        """The number of dates whose requests are drawn, and later accounted for, together."""
        if not (self.network.has_separate_dates and isinstance(self.demand, SeparateDates)):
            return self.dates_sold
        networks = [self.network, *(each.scenario.network for each in self.rivals)]
        cells = sum(self.demand.requests_a_date + each.offered.size for each in networks)
        size = max(int(BLOCK_CELLS // cells), self.network.horizon // MOST_BLOCKS, 1)
        return min(size, self.dates_sold)

    def last_day(self, dates: range) -> int:
        """Return the day that a run can reach before it needs the requests of later dates."""
        return self.end if dates.stop >= self.dates_sold else dates.stop + self.opening

    def check_history(self, ahead: int, most: int = MAX_CELLS) -> None:
        """Refuse a history of too many cells, for the whole run and so many dates beyond it."""
        cells = (self.end + ahead) * self.network.offered.size
        keys = "days, warm_up, or the number of periods or products"
        check_cells(cells, "the history", keys if self.has_list_fares else "the log", most)

    def capacity_for(self, days: int) -> Ints:
        """Return the capacity of the first so many days, by day and resource."""
        return repeating(self.capacity, range(days))


class Capacity(NamedTuple):
    """A run's capacity and its cuts, by day and resource.

    Nobody is evicted, so after a cut a day may hold more than its `final` capacity.
    """

    final: Ints  # as it stood when the day was served
    before_cut: Ints  # the most under which a stay that reaches the day could have begun
    cut_on: Ints  # the day of the last such cut: arrivals from then on had to fit in `final`

    @staticmethod
    def uncut(units: Ints) -> "Capacity":
        """Return a record with no cuts, which shares the given array."""
        return Capacity(units, np.zeros_like(units), np.zeros_like(units))

    @staticmethod
    def most(records: Sequence["Capacity"]) -> "Capacity":
        """Return a capacity that allows every sale that any of these records did."""
        return Capacity(*np.max(records, axis=0))

    def change(self, today: int, longest: int, days: slice, units: Ints) -> None:
        """Set the capacity of some days, given the length of the longest stay."""
        reached = slice(max(today, 0), max(today + longest - 1, 0))  # by the stays under way
        before = self.final[reached].copy()
        self.final[days] = units
        is_cut = self.final[reached] < before
        self.before_cut[reached] = np.maximum(self.before_cut[reached], before * is_cut)
        self.cut_on[reached][is_cut] = today

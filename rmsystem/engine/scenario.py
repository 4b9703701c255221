"""A business, ready to simulate."""

from dataclasses import dataclass
from typing import NamedTuple

from rmsystem.core.arrays import Floats, Ints, repeating
from rmsystem.core.network import Network
from rmsystem.demand.model import Demand
from rmsystem.demand.requests import Requests


class Revision(NamedTuple):
    """News of a change in capacity."""

    day: int  # on which the seller learns of it
    change: Ints  # by day and resource


class Rival(NamedTuple):
    """Another seller. Its demand draws the same customers, row for row, with its own options."""

    name: str
    scenario: "Scenario"  # its network has the same periods; the first seller's span holds
    policy: str


@dataclass(frozen=True)
class Scenario:
    network: Network
    demand: Demand
    capacity: Ints  # by day and resource; the calendar repeats
    fares: Floats | None  # by date and product, repeating; None if each request has its own
    days: int  # measured, after the warm-up
    warm_up: int = 0
    head_start: int = 0  # the policy takes over this many days before the warm-up ends
    first_weekday: int = 0  # of day 0, where 0 is Sunday
    # The warm-up's bookings, if they come from a log. They enter the records and take no units.
    past: Requests | None = None
    revisions: tuple[Revision, ...] = ()
    seller: str = "us"
    rivals: tuple[Rival, ...] = ()

    @property
    def opening(self) -> int:
        """The day on which date 0 goes on sale."""
        return 1 - self.network.horizon

    @property
    def takeover(self) -> int:
        return max(self.warm_up - self.head_start, self.opening)

    @property
    def end(self) -> int:
        return self.warm_up + self.days

    @property
    def dates_sold(self) -> int:
        """Selling goes on to the end, for dates that are never served."""
        return self.network.dates or self.end + self.network.horizon - 1

    def capacity_for(self, days: int) -> Ints:
        return repeating(self.capacity, range(days))

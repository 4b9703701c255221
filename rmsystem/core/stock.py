"""What the seller has left."""

from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import Network


@dataclass(frozen=True)
class Stock:
    """The coming dates, from the next to be served. Days run on until the last stay ends."""

    network: Network
    days_to_go: Floats  # by date
    held: Ints  # bookings on hand, by date and product
    capacity: Ints  # by day and resource
    booked: Ints  # by day and resource, stays under way included
    first_date: int = 0
    lasts: int = 1  # days until the next scheduled solve; the most, if that differs by date
    next_solves: Ints | None = None  # the same by day, where each has its own schedule

    @property
    def left(self) -> Ints:
        """Units still to sell by day and resource. An oversold resource has none."""
        return np.where(self.booked < self.capacity, self.capacity - self.booked, 0)

    @property
    def lasts_by_day(self) -> Ints:
        """By day, and so by date: the days for which the control that is posted now will stand."""
        is_shared = self.next_solves is None
        return np.full(len(self.capacity), self.lasts if is_shared else self.next_solves)

    @property
    def days_before(self) -> Ints:
        """By date: 0 for today's, 1 for tomorrow's, and so on."""
        return np.ceil(self.days_to_go).astype(np.int64) - 1

    @property
    def period(self) -> Ints:
        """The booking period that each date is in; the first for a date not yet on sale."""
        return self.network.period_of.take(self.days_before, mode="clip")

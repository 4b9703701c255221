"""A firm's bookings, one row each."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from rmsystem.core.arrays import Bools, Floats, Ints

Dates = NDArray[np.datetime64]


class Status(IntEnum):
    STAYED = 0
    CANCELLED = 1
    NO_SHOW = 2
    BOOKED = 3  # still to come when the log was written


@dataclass(frozen=True)
class BookingLog:
    """The usable rows of a log. Dates are whole days, and `booked <= cancelled <= start`."""

    name: str
    booked: Dates
    start: Dates
    length: Ints
    rate: Floats  # for one unit and one day
    units: Ints
    status: Ints
    cancelled: Dates  # NaT unless the status is CANCELLED
    skipped: dict[str, int]  # the rows left out, by reason

    @property
    def stays(self) -> Bools:
        """A booking that is still to come is taken to stay."""
        return np.isin(self.status, (Status.STAYED, Status.BOOKED))

    def totals(self) -> dict[str, object]:
        """What a replay at ample capacity must reconcile to."""
        units = self.units * self.stays
        arrival = (self.start - self.start.min()).astype(np.int64)
        departure = arrival + self.length
        change = np.bincount(np.r_[arrival, departure], np.r_[units, -units])
        return {
            "rows": len(units) + sum(self.skipped.values()),
            "used": len(units),
            "skipped": self.skipped,
            "revenue": float((units * self.length * self.rate).sum()),
            "unit_days": int((units * self.length).sum()),
            "peak": int(change.cumsum().max()),
        }

"""A firm's bookings, one row each."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from rmsystem.core.arrays import Floats, Ints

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

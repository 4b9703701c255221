"""What stands in for list fares where each request brings its own."""

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.history import Bookings
from rmsystem.core.network import Network

RECENT_DAYS = 91
PRIOR_DAYS = 20  # a date that has sold little leans on the mean rate of all dates


def going_fares(bookings: Bookings, network: Network, first: int, dates: int) -> Floats:
    """By date and product: the mean daily rate of the date's recent sales, times the length."""
    latest = bookings.time[-1] if len(bookings.time) else 0
    recent = bookings.select(slice(bookings.time.searchsorted(latest - RECENT_DAYS), None))
    date = (recent.date - first + 1).clip(0)  # the served dates share place 0
    paid = np.bincount(date, recent.units * recent.fare, dates + 1)
    days = np.bincount(date, recent.units * network.lengths[recent.product], dates + 1)
    rate = (paid + PRIOR_DAYS * paid.sum() / max(days.sum(), 1)) / (days + PRIOR_DAYS)
    return np.outer(rate[1 : dates + 1], network.lengths)

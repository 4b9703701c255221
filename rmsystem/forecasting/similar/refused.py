"""Unconstraining: what was expected, and would have been refused, is taken to have come."""

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.history import History
from rmsystem.core.prospects import Stays


def refused(expected: Stays, history: History) -> Stays:
    """Of the stays that were to be requested before today, those that the controls shut out."""
    due = expected.select((expected.booked < history.served) & (expected.date < len(history.sales)))
    return due.times(_share_closed(due, history))


def _share_closed(stays: Stays, history: History) -> Floats:
    network = history.network
    if history.asked is None:  # at list fares, the record of open time says it all
        period = network.period_of[stays.days_before]
        open_days = history.open_days[stays.date, stays.product, period]
        since_start = np.take(network.periods, period) - (stays.date + 1 - history.served)
        passed = np.minimum(since_start, network.period_days[period])
        return np.clip(1 - ratio(open_days, passed), 0, 1)
    length, price = network.lengths[stays.product], np.zeros(len(stays.date))
    for night in range(length.max(initial=0)):
        rows = np.flatnonzero(length > night)
        price[rows] += history.asked[stays.date[rows] + night, 0, stays.days_before[rows] + night]
    is_refused = np.where(stays.must_accept, np.isinf(price), stays.fare < price)
    return (is_refused & (stays.date >= history.logged)) * 1.0


def thinned(stays: Stays, most: int) -> Stays:
    """A systematic sample of at most so many rows a date, with the same units on each date."""
    stays = stays.select(stays.units > 1e-9)
    first = np.flatnonzero(np.diff(stays.date, prepend=-1))
    rows = np.diff(first, append=len(stays.date))
    piece = np.repeat(np.add.reduceat(stays.units, first) / most, rows)
    pieces = np.diff(np.floor(np.cumsum(stays.units / piece) + 0.5), prepend=0)
    return stays._replace(units=pieces * piece).select(pieces > 0)

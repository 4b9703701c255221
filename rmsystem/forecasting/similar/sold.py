"""The seller's own bookings as expected stays, and the stays that its controls refused."""

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.history import Bookings, History
from rmsystem.core.stays import Stays
from rmsystem.forecasting.similar.staying import (
    STEP_EDGES,
    Parties,
    StayTable,
    lead_times,
    parties_of,
)

LEAST_BOOKINGS = 50  # a range of lead times with fewer is interpolated from its neighbours
LOSS_DOUBT = 0.15  # the relative error of the number expected to cancel


def bookings_from(date: int, history: History) -> Bookings:
    """Return the bookings for `date` and later dates."""
    first = history.bookings.time.searchsorted(date - history.network.horizon)
    recent = history.bookings.select(slice(first, None))
    return recent.select(np.flatnonzero(recent.date >= date))


def as_stays(bookings: Bookings, parties: Parties, table: StayTable, today: int) -> Stays:
    """Convert bookings to stays: actual ones for served dates, and expected ones for the rest."""
    probability = table.probability(bookings, parties, bookings.date - today)
    probability = np.where(bookings.date < today, ~bookings.no_show, probability)
    return Stays(
        bookings.date,
        lead_times(bookings),
        bookings.product,
        bookings.fare,
        bookings.units * probability * np.isinf(bookings.cancel_time),
        parties.size,
        bookings.must_accept,
    )


def on_hand(history: History, table: StayTable, days: int) -> tuple[Floats, Floats]:
    """Return the mean and variance of the stays on hand, per unit held, by coming day."""
    today = history.served
    bookings = bookings_from(max(today, history.logged), history)
    parties, units = parties_of(bookings), 1.0 * bookings.units * np.isinf(bookings.cancel_time)
    stays = as_stays(bookings, parties, table, today)._replace(date=bookings.date - today)
    others = np.bincount(parties.number, units)[parties.number] - units
    together = units + others * table.correlation.take(stays.date, mode="clip")
    held, mean, variance = (
        each.by_day(history.network, days)
        for each in (
            stays._replace(units=units),
            stays,
            stays.times((1 - ratio(stays.units, units)) * together),
        )
    )
    return ratio(mean, held, 1.0), ratio(variance + (LOSS_DOUBT * (held - mean)) ** 2, held)


def new_stay_probability(
    bookings: Bookings, parties: Parties, table: StayTable, days: int
) -> Floats:
    """Return the probability that a new booking becomes a stay, by lead time."""
    lead = lead_times(bookings)
    if not len(lead):
        return np.ones(days)
    step = np.unique(np.searchsorted(STEP_EDGES, lead, side="right"), return_inverse=True)[1]
    made, leads, staying = (
        np.bincount(step, bookings.units * each)
        for each in (1.0, lead, table.probability(bookings, parties, lead))
    )
    known = made >= min(LEAST_BOOKINGS, made.max())
    probability = np.interp(np.arange(days), (leads / made)[known], (staying / made)[known])
    return np.asarray(probability.clip(0.1, 1))


def refused(expected: Stays, history: History) -> Stays:
    """Return the expected stays, due to be requested before today, that the controls shut out."""
    due = expected.select((expected.booked < history.served) & (expected.date < len(history.sales)))
    return due.times(_share_closed(due, history))


def _share_closed(stays: Stays, history: History) -> Floats:
    """Return the share of each stay that would have been refused when it was requested."""
    network = history.network
    if history.asked is None:  # at list fares, open time alone determines what was refused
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
    """Return a systematic sample of at most `most` rows a date, keeping each date's total units."""
    stays = stays.select(stays.units > 1e-9)
    first = np.flatnonzero(np.diff(stays.date, prepend=-1))
    rows = np.diff(first, append=len(stays.date))
    piece = np.repeat(np.add.reduceat(stays.units, first) / most, rows)
    pieces = np.diff(np.floor(np.cumsum(stays.units / piece) + 0.5), prepend=0)
    return stays._replace(units=pieces * piece).select(pieces > 0)

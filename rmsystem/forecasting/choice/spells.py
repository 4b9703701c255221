"""From the seller's log of offers to the windows in which each offer stood still."""

from typing import NamedTuple, TypeVar

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.history import Bookings, History, Offers

Log = TypeVar("Log", Offers, Bookings)


class Spells(NamedTuple):
    """For each date and length of stay, split wherever the offer or the booking period changed."""

    date: Ints
    kind: Ints  # the rank of its length
    period: Ints
    days: Floats
    prices: Floats  # of one day, by spell and class; infinity while closed
    sales: Floats  # bookings, likewise


def spells(history: History, first_date: int) -> Spells:
    """Those of the dates from `first_date` on, up to now."""
    network, classes = history.network, len(history.network.classes)
    lengths, kind_of = np.unique(network.lengths, return_inverse=True)
    opened = first_date + 1 - network.horizon
    offers, bookings = _since(history.offers, opened), _since(history.bookings, opened)

    # One clock runs through every date and length in turn, so that a sorted search serves all.
    def clock(time: Floats, date: Ints, kind: Ints) -> Floats:
        stream = (date - first_date) * len(lengths) + kind
        return np.asarray(stream * (network.horizon + 1) + (time - (date + 1 - network.horizon)))

    date, kind, edge = np.indices((len(history.sales) - first_date, len(lengths), 1), sparse=True)
    date, edge = date + first_date, np.array([*network.periods, 0])
    edges = clock(np.minimum(date + 1.0 - edge, history.now), date, kind)
    edges = edges[np.broadcast_to(date + 1 - network.horizon <= history.now, edges.shape)]
    is_recent = offers.date >= first_date
    product = offers.product[is_recent]
    changes = clock(offers.time[is_recent], offers.date[is_recent], kind_of[product])
    times = np.unique(np.concatenate([edges, changes]))

    # A window's price is that of the last entry at or before its start.
    entry = np.full((len(times), classes), -1)
    cell = times.searchsorted(changes), network.fare_class[product]
    np.maximum.at(entry, cell, np.arange(len(changes)))
    latest = np.maximum.accumulate(np.where(entry >= 0, np.arange(len(times))[:, None], 0), axis=0)
    stream = (times // (network.horizon + 1)).astype(np.int64)
    entry = np.where(stream[latest] == stream[:, None], np.take_along_axis(entry, latest, 0), -1)
    # The model knows no sizes, so a product is on offer while most of its demand would fit.
    fits = history.party_shares[network.fare_class[product], offers.largest_party[is_recent]] >= 0.5
    asked = np.where(fits, offers.price[is_recent] / network.lengths[product], np.inf)
    prices = np.append(asked, np.inf)[entry]

    # A sale belongs to the window that it may itself have ended.
    is_recent = bookings.date >= first_date
    product = bookings.product[is_recent]
    sold = clock(bookings.time[is_recent], bookings.date[is_recent], kind_of[product])
    sales = np.zeros(prices.shape)
    np.add.at(sales, (times.searchsorted(sold) - 1, network.fare_class[product]), 1)

    kept = np.flatnonzero((np.diff(stream) == 0) & np.isfinite(prices[:-1]).any(axis=1))
    since_opening = (times[kept] - stream[kept] * (network.horizon + 1)).astype(np.int64)
    date, kind = np.divmod(stream[kept], len(lengths))
    period = network.period_of.take(network.horizon - 1 - since_opening, mode="clip")
    sales = sales[kept] * np.isfinite(prices[kept])
    return Spells(date + first_date, kind, period, np.diff(times)[kept], prices[kept], sales)


def _since(log: Log, time: float) -> Log:
    first = log.time.searchsorted(time)
    return type(log)._make(column[first:] for column in log)

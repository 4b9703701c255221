"""A hotel's closures, rebuilt from its bookings on hand, and the demand that they turned away."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio, sum_by
from rmsystem.core.network import YEAR, Product
from rmsystem.logs.booking_log import BookingLog, Dates, Status
from rmsystem.logs.calibration.complete import starting_on
from rmsystem.logs.calibration.resampling import SHIFTS, shift_probabilities
from rmsystem.logs.calibration.sample import EPOCH, day_numbers, month_of, moved, parties
from rmsystem.logs.commercial import CommercialSettings
from rmsystem.logs.requests import network_and_requests

NEARLY_FULL = 0.95  # a real hotel keeps some rooms back, or has them out of order
# A hotel stops selling at a level only if this share, and this number, of its nights reach it.
MIN_SHARE, MIN_NIGHTS = 0.03, 5
BUSY_DAY = 0.9  # the quantile of a day's pickup for which there must be room
BANDS = np.array([0, 1, 3, 7, 14, 28, 60, 120, YEAR + 1])  # of lead time, within which rates hold
TRACE = 0.01  # the weight of closed days, so that they count only where there are no others
MOST_RESTORED = 10  # requests for each booking


class Closures(NamedTuple):
    """What sell-outs did to each booking's demand, on its own date and the dates like it."""

    turned_away: Floats  # the requests like it that were refused
    had_filled: Floats  # the share of those dates on which its nights had been nearly full by then


def real_capacity(log: BookingLog, dates: Dates) -> int:
    """Return the level at which the log's last year stops selling, or else its peak.

    Args:
        log: The whole log.
        dates: Its complete dates.
    """
    year = dates[-YEAR:]
    held = _on_hand(moved(log, (EPOCH - year[0]).astype(int)), len(year), YEAR + 1)[0]
    most_held, in_use = held.max(axis=1), held[:, 0]
    enough = max(MIN_NIGHTS, MIN_SHARE * len(year))
    if most_held.any() and (most_held == most_held.max()).sum() >= enough:
        return int(most_held.max())
    peak = starting_on(log, dates).peak
    is_often_full = (in_use >= NEARLY_FULL * in_use.max()).sum() >= enough
    has_shrunk = is_often_full and 0 < in_use.max() < NEARLY_FULL * peak
    return int(in_use.max()) if has_shrunk else peak


def find_closures(
    log: BookingLog, dates: Dates, hotel: CommercialSettings, rooms: list[int]
) -> Closures:
    """Estimate the demand that was turned away, for each booking that starts on the given dates.

    A booking day counts as open for a stay if it began with room to spare on every night. That is
    known before the day's requests come, so open days give an unbiased rate of requests. For each
    month and band of lead time, that rate times all the days is the demand. What exceeds the sales
    is shared among the bookings, by how often the dates like their own were closed to them.

    Args:
        log: The bookings that hold rooms on those dates or soon after. The first date is `EPOCH`.
        dates: The calendar dates of the sample.
        hotel: The settings that give its room types, if it has any.
        rooms: The rooms of each type, or of the one pool.
    """
    network, requests = network_and_requests(log, hotel, log.start.min())
    products = requests.product[np.argsort(requests.row)]
    nights, leads = len(dates) + network.longest, YEAR + 1 + network.longest
    has_room, has_filled = [], []
    for pool, size in enumerate(network.pooled(np.array(rooms))):
        in_pool = np.array([pool in each.resources for each in network.products])[products]
        held, made = _on_hand(log.select(in_pool), nights, leads + 1)
        margin = np.quantile(made[: len(dates), :-1], BUSY_DAY, axis=0).clip(1)
        has_room.append(held[:, 1:] + margin <= size)
        has_filled.append(np.maximum.accumulate(held[:, ::-1], 1)[:, ::-1] >= NEARLY_FULL * size)

    in_sample = np.isin(day_numbers(log), np.arange(len(dates)))
    log, products = log.select(in_sample), products[in_sample]
    day, lead, party = day_numbers(log), log.lead_time.clip(max=YEAR), parties(log)
    band, share = BANDS.searchsorted(lead, "right") - 1, 1 / np.bincount(party)[party]
    alike = (day[:, None] + SHIFTS).clip(0, len(dates) - 1)
    probabilities = shift_probabilities(log, dates)
    was_open, closed, had_filled = np.zeros((3, len(log)))
    open_share = np.zeros((len(dates), len(BANDS) - 1))  # over the stays that each band asks for
    for at, product in enumerate(network.products):
        rows = products == at
        cells = alike[rows], lead[rows, None]
        is_open = np.all([*_by_arrival(has_room, product, len(dates))], axis=0)
        is_late = np.any([*_by_arrival(has_filled, product, len(dates))], axis=0)
        was_open[rows] = is_open[day[rows], lead[rows]]
        closed[rows] = (probabilities[rows] * ~is_open[cells]).sum(axis=1)
        had_filled[rows] = (probabilities[rows] * is_late[cells]).sum(axis=1)
        asked = sum_by(share[rows], (band[rows], len(BANDS) - 1))
        open_share += asked * np.add.reduceat(is_open, BANDS[:-1], axis=1) / np.diff(BANDS)

    months = month_of(dates)
    axes = (months[day], 12), (band, len(BANDS) - 1)
    sold = sum_by(share, *axes)
    in_month = months == np.arange(12)[:, None]
    exposure = ratio(in_month @ open_share, np.outer(in_month.sum(axis=1), sold.sum(axis=0)))
    demand = (sum_by(share * was_open, *axes) + TRACE * sold) / (exposure + TRACE)
    each = ratio(demand - sold, sum_by(share * closed, *axes)).clip(0, MOST_RESTORED)
    return Closures(each[months[day], band] * closed, had_filled)


def _by_arrival(tables: list[Bools], product: Product, dates: int) -> Iterator[Bools]:
    """Yield a table by arrival and lead time for each night and pool that a product uses."""
    for pool in product.resources:
        for night in range(product.length):
            yield tables[pool][night : night + dates, night : night + YEAR + 1]


def _on_hand(log: BookingLog, nights: int, leads: int) -> tuple[Floats, Floats]:
    """Count the rooms on hand at each day's end, and those booked that day.

    Both tables are by night from `EPOCH`, and by days before that night.
    """
    row, dates = log.nights()
    night: Ints = (dates - EPOCH).astype(np.int64)
    kept = (night >= 0) & (night < nights)
    row, dates, night = row[kept], dates[kept], night[kept]

    def by_lead(days: Dates, units: Ints) -> Floats:
        before = (dates - days[row]).astype(np.int64).clip(max=leads - 1)
        return sum_by(units[row], (night, nights), (before, leads))

    made = by_lead(log.booked, log.units)
    freed = np.where(log.status == Status.CANCELLED, log.cancelled, log.start)
    changes = made - by_lead(freed, log.units * ~log.stays)
    return np.cumsum(changes[:, ::-1], axis=1)[:, ::-1], made

"""Detection of the booking days on which sell-outs censored a log's demand."""

from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.logs.booking_log import BookingLog, Status
from rmsystem.logs.calibration.sample import Sample

# The peak of rooms held is a ceiling only if this share, and this number, of nights reach it.
MIN_SHARE, MIN_NIGHTS = 0.03, 5
BUSY_DAY = 0.9  # the quantile of a day's pickup for which there must be room
BLIND = 0.02  # the least share of a band's days that must be uncensored, for its fit to be trusted
MOST_FILLED = 0.25  # the greatest share of the days kept that may still sell out
TRACE = 1e-3  # the weight of the days not kept, so that they count only where there are no others


@dataclass(frozen=True)
class SellOuts:
    """The weights that restrict a demand fit to booking days with room to spare."""

    ceiling: int | None  # the count of bookings held at which the hotel stopped selling
    weight: Floats  # by booking: 1 if it was made with room to spare, and otherwise `TRACE`
    exposure: Floats  # the mean of that weight over all days, by date, length and band
    is_blind: Bools  # by band: whether it is too censored for its sales to show its demand


def find_sell_outs(whole: BookingLog, sample: Sample) -> SellOuts:
    """Find the level at which a log sold out, if any, and the booking days unaffected by it.

    A booking day is kept only if it began with room to spare on every night of the stay. That is
    known before the day's requests come, so the requests that are kept are an unbiased sample.
    """
    dates, horizon = len(sample.dates), sample.bands[0]
    made, released = _changes(whole, sample)
    held = np.cumsum((made - released)[:, ::-1], axis=1)[:, ::-1]  # at the end of each day
    ceiling = int(held[:dates].max())
    weight, exposure = np.ones(len(sample.log)), np.ones((dates, sample.longest, len(sample.bands)))
    if (held[:dates].max(axis=1) == ceiling).sum() < max(MIN_NIGHTS, MIN_SHARE * dates):
        return SellOuts(None, weight, exposure, np.zeros(len(sample.bands), dtype=bool))

    margin = np.maximum(np.quantile(made[:dates], BUSY_DAY, axis=0), 1)
    has_room: Bools = held[:, 1:] + margin[:-1] <= ceiling
    is_open = np.ones((dates, horizon), dtype=bool)
    lead_time = np.minimum(sample.log.lead_time, horizon - 1)
    edges = np.r_[0, sample.bands[::-1]]
    for night in range(sample.longest):
        is_open &= has_room[night : night + dates, night : night + horizon]
        by_day, rows = np.where(is_open, 1.0, TRACE), sample.length == night + 1
        weight[rows] = by_day[sample.date[rows], lead_time[rows]]
        exposure[:, night, ::-1] = np.add.reduceat(by_day, edges[:-1], axis=1) / np.diff(edges)

    # Where most days sell out, the margin is itself censored, and the days kept sell out too.
    kept, filled = (
        has_room[:dates, :horizon],
        (held[:, 1:] + made[:, :-1] >= ceiling)[:dates, :horizon],
    )
    began, ended = (np.add.reduceat(x.mean(axis=0), edges[:-1]) for x in (kept, kept & ~filled))
    is_blind = ended < np.maximum(BLIND * np.diff(edges), (1 - MOST_FILLED) * began)
    return SellOuts(ceiling, weight, exposure, is_blind[::-1])


def _changes(log: BookingLog, sample: Sample) -> tuple[Ints, Ints]:
    """Count the units booked and the units released, by night and days before it."""
    shape = (len(sample.dates) + sample.longest, sample.bands[0] + sample.longest + 1)
    row, nights = log.nights()
    night = (nights - sample.dates[0]).astype(np.int64)
    freed = np.where(log.status == Status.CANCELLED, log.cancelled, log.start)
    made, released = np.zeros((2, *shape), dtype=np.int64)
    for table, days, counts in ((made, log.booked, True), (released, freed, ~log.stays[row])):
        rows = (night >= 0) & (night < shape[0]) & counts
        before = np.minimum((nights - days[row]).astype(np.int64), shape[1] - 1)
        np.add.at(table, (night[rows], before[rows]), log.units[row[rows]])
    return made, released

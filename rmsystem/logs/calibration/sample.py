"""The part of a log that a fit can trust."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.errors import require
from rmsystem.core.network import YEAR
from rmsystem.logs.booking_log import BookingLog, Dates

BAND_EDGES = (270, 180, 120, 90, 60, 42, 28, 21, 14, 7, 3, 1)
COVERED = 0.99  # of bookings, by the horizon and by the longest stay
LONGEST = 31  # nights; every length is a product, and a study's time grows with them
MIN_DATES, MIN_BOOKINGS = 28, 100
MAX_DATES = 4 * YEAR
STRAY_GAP, STRAY_SHARE = 60, 0.01


@dataclass(frozen=True)
class Sample:
    """The start dates of which the log holds every booking, and those bookings."""

    dates: Dates
    log: BookingLog

    @cached_property
    def date(self) -> Ints:
        """Each booking's start, as an index into `dates`."""
        return np.asarray(self.log.start - self.dates[0], dtype=np.int64)

    @cached_property
    def bands(self) -> Ints:
        """The days to go at which each starts, falling."""
        days_to_go = self.log.lead_time + 1
        horizon = int(min(days_to_go.max(), 1.1 * np.quantile(days_to_go, COVERED), YEAR))
        return np.array([horizon, *(edge for edge in BAND_EDGES if edge < 0.9 * horizon)])

    @cached_property
    def band(self) -> Ints:
        """Of each booking. The few that came before the horizon are in the first."""
        return np.asarray((self.bands[1:] > self.log.lead_time[:, None]).sum(axis=1))

    @cached_property
    def longest(self) -> int:
        return min(int(np.quantile(self.log.length, COVERED, method="higher")), LONGEST)

    @cached_property
    def length(self) -> Ints:
        return np.minimum(self.log.length, self.longest)

    @cached_property
    def requests(self) -> Floats:
        """What each row counts as. One over `longest` counts as more, to keep its nights."""
        return self.log.units * self.log.length / self.length

    def last_year(self) -> "Sample":
        dates = self.dates[-YEAR:]
        return Sample(dates, self.log.select(self.log.start >= dates[0]))


def sum_by(index: Ints, values: Floats | Ints, size: int) -> Floats:
    return np.bincount(index, values, size).astype(float)


def complete_sample(log: BookingLog) -> Sample:
    """Leave out dates that were still selling, or whose early bookings predate the log."""
    log = _without_strays(log)
    last = min(log.start.max(), np.nanmax(np.r_[log.booked, log.cancelled]))
    first = max(log.start.min(), last - MAX_DATES + 1)
    # An export by date of booking starts abruptly, with no bookings from long before.
    usual_lead = int(np.quantile(log.lead_time, 0.95))
    if log.booked.min() > log.start.min() - usual_lead // 2:
        first = max(first, log.booked.min() + usual_lead)
    sample = Sample(
        np.arange(first, last + 1), log.select((log.start >= first) & (log.start <= last))
    )
    require(
        len(sample.dates) >= MIN_DATES and len(sample.log) >= MIN_BOOKINGS,
        f"{log.name}: calibrating needs at least {MIN_BOOKINGS} bookings over {MIN_DATES} start "
        f"dates that were on sale and finished selling within the log; it has "
        f"{len(sample.log):,} over {len(sample.dates):,}",
    )
    require(
        sample.log.rate[sample.log.stays].any(),
        f"{log.name}: no booking stayed and paid, so there are no rates to fit",
    )
    return sample


def _without_strays(log: BookingLog) -> BookingLog:
    """A mistyped year would add months with no demand."""
    starts = np.sort(log.start)
    runs = np.split(starts, np.flatnonzero(np.diff(starts).astype(np.int64) > STRAY_GAP) + 1)
    large = [run for run in runs if len(run) >= STRAY_SHARE * len(log)] or runs
    return log.select((log.start >= large[0][0]) & (log.start <= large[-1][-1]))

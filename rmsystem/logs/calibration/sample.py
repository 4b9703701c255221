"""The sample for calibration: the start dates for which a log holds every booking."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.errors import require
from rmsystem.core.network import YEAR
from rmsystem.logs.booking_log import BookingLog, Dates

BAND_EDGES = (270, 180, 120, 90, 60, 42, 28, 21, 14, 7, 3, 1)
COVERED = 0.99  # the share of bookings that the horizon, and the longest stay, must cover
LONGEST = 31  # nights; every length is a product, and a study's time grows with them
MIN_DATES, MIN_BOOKINGS = 28, 100
MAX_DATES = 4 * YEAR
# A run of start dates at either end is ignored if a gap of more days than this sets it apart, and
# it holds less than this share of the bookings.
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
        """The days to go at which each booking band starts, from the horizon down."""
        days_to_go = self.log.lead_time + 1
        horizon = int(min(days_to_go.max(), 1.1 * np.quantile(days_to_go, COVERED), YEAR))
        return np.array([horizon, *(edge for edge in BAND_EDGES if edge < 0.9 * horizon)])

    @cached_property
    def band(self) -> Ints:
        """The band in which each booking was made. Any before the horizon count in the first."""
        return np.asarray((self.bands[1:] > self.log.lead_time[:, None]).sum(axis=1))

    @cached_property
    def longest(self) -> int:
        """The longest stay that the scenario sells, in nights."""
        return min(int(np.quantile(self.log.length, COVERED, method="higher")), LONGEST)

    @cached_property
    def length(self) -> Ints:
        """Each booking's length of stay, capped at `longest`."""
        return np.minimum(self.log.length, self.longest)

    @cached_property
    def requests(self) -> Floats:
        """Each booking's units, scaled up where its length is capped, to keep its room-nights."""
        return self.log.units * self.log.length / self.length

    def last_year(self) -> "Sample":
        """Return the part of the sample that starts on its last 364 dates."""
        dates = self.dates[-YEAR:]
        return Sample(dates, self.log.select(self.log.start >= dates[0]))


def sum_by(index: Ints, values: Floats | Ints, size: int) -> Floats:
    """Sum `values` by `index`, into an array of `size` totals."""
    return np.bincount(index, values, size).astype(float)


def complete_sample(log: BookingLog) -> Sample:
    """Select up to four years of start dates whose whole booking window lies within the log."""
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
    """Drop isolated start dates at either end, since a mistyped year would add empty months."""
    starts = np.sort(log.start)
    runs = np.split(starts, np.flatnonzero(np.diff(starts).astype(np.int64) > STRAY_GAP) + 1)
    large = [run for run in runs if len(run) >= STRAY_SHARE * len(log)] or runs
    return log.select((log.start >= large[0][0]) & (log.start <= large[-1][-1]))

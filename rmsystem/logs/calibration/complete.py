"""The arrival dates of a log to which a scenario can be fitted."""

import numpy as np

from rmsystem.core.errors import require
from rmsystem.core.network import YEAR
from rmsystem.logs.booking_log import BookingLog, Dates
from rmsystem.logs.span import complete_until

MIN_DATES, MIN_BOOKINGS = 28, 100
MAX_DATES = 4 * YEAR
# A run of start dates at either end is ignored if a gap of more days than this sets it apart, and
# it holds less than this share of the bookings.
STRAY_GAP, STRAY_SHARE = 60, 0.01


def complete_dates(log: BookingLog) -> Dates:
    """Return the last start dates, up to four years, whose booking window lies within the log."""
    log = _without_strays(log)
    last = min(log.start.max(), np.nanmax(np.r_[log.booked, log.cancelled, complete_until(log)]))
    first = max(log.start.min(), last - MAX_DATES + 1)
    # An export by date of booking starts abruptly, with no bookings from long before.
    usual_lead = int(np.quantile(log.lead_time, 0.95))
    if log.booked.min() > log.start.min() - usual_lead // 2:
        first = max(first, log.booked.min() + usual_lead)
    dates = np.arange(first, last + 1)
    bookings = len(starting_on(log, dates))
    require(
        len(dates) >= MIN_DATES and bookings >= MIN_BOOKINGS,
        f"{log.name}: calibrating needs at least {MIN_BOOKINGS} bookings over {MIN_DATES} start "
        f"dates that were on sale and finished selling within the log; it has "
        f"{bookings:,} over {len(dates):,}",
    )
    return dates


def starting_on(log: BookingLog, dates: Dates) -> BookingLog:
    """Return the bookings that start on these dates."""
    return log.select(np.isin(log.start, dates))


def _without_strays(log: BookingLog) -> BookingLog:
    """Drop isolated start dates at either end, since a mistyped year would add empty months."""
    starts = np.sort(log.start)
    runs = np.split(starts, np.flatnonzero(np.diff(starts).astype(np.int64) > STRAY_GAP) + 1)
    large = [run for run in runs if len(run) >= STRAY_SHARE * len(log)] or runs
    return log.select((log.start >= large[0][0]) & (log.start <= large[-1][-1]))

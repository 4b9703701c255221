"""The span of arrivals that a replay measures when the user names none."""

import numpy as np

from rmsystem.core.arrays import Ints
from rmsystem.logs.booking_log import BookingLog, Dates
from rmsystem.study.statistics.intervals import FEWEST_WEEKS, WEEK

STRAY_SHARE, STRAY_ROWS = 0.01, 5  # at either end of a log, the most rows that can be strays
STRAY_SPACING = 10  # strays lie at least this many times further apart than the other rows
ABSENT_BY_CHANCE = 5  # when this many bookings are expected, none comes with probability 0.7%
LEAST_MEASURED = 13 * WEEK  # days that must remain after a whole year of history
LEAST_HISTORY = 4 * WEEK
FULL_SHARE = 0.99  # a night counts as filled once the log holds this share of its stays
NEARLY_ALL = 0.9  # the share of an arrival date's bookings that makes it nearly complete


def regular_range(dates: Dates) -> tuple[np.datetime64, np.datetime64]:
    """Return the first and last dates, ignoring a few strays such as test rows or mistyped years.

    Args:
        dates: One date for each row of a log, in any order.
    """
    ordered = np.sort(dates)
    days = ordered.astype(np.int64)
    return ordered[_leading_strays(days)], ordered[-1 - _leading_strays(-days[::-1])]


def complete_until(log: BookingLog) -> np.datetime64:
    """Return the last arrival date for which the log holds every booking.

    An export usually stops on its last booking date, when the later arrivals were still selling.
    One that was cut by arrival date is complete to its last arrival. The two are told apart by
    the lead times of earlier arrivals, which say how many bookings should follow that date.

    Args:
        log: The whole log.
    """
    last_booked, last_arrival = regular_range(log.booked)[1], regular_range(log.start)[1]
    lead_times = np.sort(log.lead_time[log.start <= last_booked])
    later = log.select((log.start > last_booked) & (log.start <= last_arrival))
    days_left = (later.start - last_booked).astype(np.int64)
    expected = lead_times.searchsorted(days_left).sum() / (len(lead_times) + 1)
    found = (later.booked > last_booked).sum()
    was_selling = not len(lead_times) or expected > ABSENT_BY_CHANCE + 3 * found
    return last_booked if was_selling else last_arrival


def complete_from(log: BookingLog) -> np.datetime64:
    """Return the first arrival date for which the log holds nearly every booking.

    An export of the bookings made in some period lacks the earlier bookings of its first arrivals.
    The log's lead times say how many bookings should come before its first booking date.

    Args:
        log: The whole log.
    """
    first_booked, first_arrival = regular_range(log.booked)[0], regular_range(log.start)[0]
    lead_times = np.sort(log.lead_time)
    days_on_sale = (log.start[log.start >= first_arrival] - first_booked).astype(np.int64)
    expected = (1 - lead_times.searchsorted(days_on_sale, "right") / len(log)).sum()
    found = (log.booked < first_booked).sum()
    if expected <= ABSENT_BY_CHANCE + 3 * found:
        return first_arrival
    return max(first_arrival, first_booked + lead_times[int(NEARLY_ALL * (len(log) - 1))])


def after_history(first: np.datetime64, last: np.datetime64) -> np.datetime64:
    """Return the first arrival date to measure, so that a policy can learn from the earlier ones.

    The history is a year if that leaves a quarter to measure. Otherwise it is the first half in
    whole weeks, or somewhat less if that leaves enough weeks for a confidence interval.

    Args:
        first: The log's first arrival date.
        last: The last arrival date that is complete and measured.
    """
    month = first.astype("datetime64[M]")
    anniversary: np.datetime64 = (month + 12).astype("datetime64[D]") + (first - month)
    if last + 1 - anniversary >= LEAST_MEASURED:
        return anniversary
    days = max(int((last + 1 - first).astype(np.int64)), 0)
    spare = days - FEWEST_WEEKS * WEEK
    history = min(days // 2, spare) if spare >= LEAST_HISTORY else days // 2
    return first + history // WEEK * WEEK


def filling_nights(log: BookingLog) -> int:
    """Return how many of a log's first nights lack the guests who arrived before it began.

    Args:
        log: The whole log. The absent guests are assumed to have its lengths of stay.
    """
    arrivals_by_length = np.bincount(log.length, log.units * log.stays)
    # Of the rooms in use on a typical night, those that were taken 0, 1, 2... nights before.
    by_age = arrivals_by_length[::-1].cumsum()[::-1][1:]
    return int(by_age.cumsum().searchsorted(FULL_SHARE * by_age.sum()))


def _leading_strays(days: Ints) -> int:
    """Count the first of these rising days that stretch the log by over a week with few rows."""
    most = max(int(STRAY_SHARE * len(days)), min(STRAY_ROWS, len(days) // 20))
    usual_spacing = (days[-1 - most] - days[most]) / (len(days) - 2 * most)
    stretch = days[: most + 1] - days[0] - STRAY_SPACING * usual_spacing * np.arange(most + 1)
    return int(stretch.argmax()) if stretch.max() > WEEK else 0

"""Faults of an export that a forecast would take for facts about the hotel."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from rmsystem.logs.booking_log import BookingLog, Status

QUIET_DAYS = 3  # with no booking: a long weekend
LONG_LEAD = 0.9  # the quantile of lead times out to which a night should have bookings
FEWEST_CANCELLATIONS = 20


def log_doubts(log: BookingLog, today: date, nights: int) -> Iterator[str]:
    """About a forecast of so many nights, from the whole log as of `today`."""
    last_booked, last_arrival = log.booked.max().item(), log.start.max().item()
    if (today - last_booked).days > QUIET_DAYS:
        yield (
            f"The log's last booking is on {last_booked}. If it was exported then, the later days "
            f"look as if nobody booked, and the forecast is too low: give --as-of {last_booked} "
            "(as_of in Python)."
        )
    elif (last_arrival - today).days < min(nights, np.quantile(log.lead_time, LONG_LEAD)):
        yield (
            f"The log's last arrival is on {last_arrival}, though guests often book further ahead. "
            "If later arrivals were left out, the forecast is too low from about then."
        )
    cancelled = log.select((log.status == Status.CANCELLED) & (log.lead_time > 0))
    is_late = cancelled.cancelled == cancelled.start
    if len(cancelled) >= FEWEST_CANCELLATIONS and is_late.mean() > 0.5:
        yield (
            "Most cancellations have no date, or fall on the day of arrival. If they were known "
            "sooner, on_hand and sell_up_to count bookings that are cancelled already, and selling "
            "up to that limit would overbook too far. Export the dates of cancellation."
        )

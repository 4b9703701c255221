"""A small log with parties, cancellations and cheap early bookings."""

import numpy as np

from rmsystem.logs.booking_log import NO_DATE, BookingLog, Status

FIRST = np.datetime64("2024-01-01")


def small_log(seed=0, days=70, a_day=10, longest_lead=30, longest_stay=3):
    rng, rows = np.random.default_rng(seed), days * a_day
    start = FIRST + np.arange(rows) % days
    lead = rng.integers(0, longest_lead + 1, rows)
    status = rng.choice(3, rows, p=[0.75, 0.22, 0.03])
    cancelled = start - (lead * rng.random(rows)).astype(int)
    return BookingLog(
        "small",
        booked=start - lead,
        start=start,
        length=rng.integers(1, longest_stay + 1, rows),
        rate=(np.where(lead > 14, 50, 150) * rng.uniform(0.8, 1.2, rows)).round(2),
        units=rng.choice([1, 3], rows, p=[0.95, 0.05]),
        status=status,
        cancelled=np.where(status == Status.CANCELLED, cancelled, NO_DATE),
        segment=np.where(lead > 14, "Tours", "Direct").astype(object),
    )


def on(day):
    return (FIRST + day).item()

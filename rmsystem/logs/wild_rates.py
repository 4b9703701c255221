"""Rates that cannot be true, such as an amount typed in cents or 99,999 for "unknown"."""

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools
from rmsystem.logs.booking_log import BookingLog

# These are multiples of the 90th percentile of the rates that were paid. In three real hotels'
# logs, the highest rate is 2.7 to 5.1 times that percentile.
SUSPECT, PREMIUM, IMPOSSIBLE = 6, 20, 50
FEWEST_BOOKINGS = 20  # fewer do not show how widely a hotel's rates range
WIDEST = 5  # the percentile counts as at most so many medians, since it may be a placeholder itself
FEWEST_PEERS = 5  # fewer could all be mistakes
PREMIUM_SHARE, PREMIUM_BOOKINGS = 0.005, 10


def is_wild(log: BookingLog) -> Bools:
    """Mark the rows whose rate is far above those of the log, and of all comparable bookings.

    A high rate is believed if it is in line with its own segment, room type, arrival date or
    arrival week, or if rates like it are a regular part of the business.

    Args:
        log: A rate that is missing is NaN.
    """
    rates = log.rate[log.rate > 0]
    if not len(rates) or rates.max() <= SUSPECT * np.median(rates):  # as in most logs
        return np.zeros(len(log), dtype=bool)
    rows = pd.DataFrame(
        {
            "rate": log.rate,
            "booked": log.booked,
            "segment": log.segment,
            "room_type": log.room_type,
            "date": log.start.astype(np.int64),
            "week": log.start.astype("datetime64[W]").astype(np.int64),
        }
    )
    # The rooms of one party repeat one mistake, so they must not vouch for each other.
    paid = rows[rows.rate > 0].drop_duplicates()
    high = min(paid.rate.quantile(0.9, interpolation="lower"), WIDEST * paid.rate.median())
    if len(paid) < FEWEST_BOOKINGS:
        return np.asarray(log.rate > IMPOSSIBLE * high)

    premium = paid.rate.between(SUSPECT * high, PREMIUM * high).sum()
    has_premium = premium >= max(PREMIUM_BOOKINGS, PREMIUM_SHARE * len(paid))
    limit = np.full(len(log), (PREMIUM if has_premium else SUSPECT) * high)
    for key in ("segment", "room_type", "date", "week"):
        peers = paid[paid[key] != ""].groupby(key).rate
        usual = peers.quantile(0.5, interpolation="lower")[peers.size() >= FEWEST_PEERS]
        limit = np.fmax(limit, SUSPECT * rows[key].map(usual).to_numpy(float))
    return np.asarray(log.rate > np.minimum(limit, IMPOSSIBLE * high))

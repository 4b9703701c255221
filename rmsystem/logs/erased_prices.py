"""Prices that an export erased when their bookings were cancelled or did not show.

Left at 0, such a price would tell a policy, at the time of booking, who will cancel.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import bdtrc

from rmsystem.core.arrays import Bools, Floats
from rmsystem.logs.booking_log import BookingLog, Status

SIGNIFICANCE = 0.001  # low, since every segment is tested
TOKEN_SHARE = 0.02  # of the median rate: a price such as 0.01 or 1 stands for 0
NEIGHBOURS = 5
# Similar stays come from the first of these groups that has at least so many.
GROUPS = ((["segment", "room_type"], 20), (["segment"], 3), (["log"], 1))


def fill_erased_prices(log: BookingLog) -> BookingLog:
    """Give each erased price the rate of a similar stay, and mark its row in `is_filled`.

    This is nearest-neighbour hot-deck imputation. An average would not do, since a policy could
    tell averages from real rates. For the same reason, complimentary stays are donors too.

    Args:
        log: A rate that is missing is NaN. It remains so if its booking stayed, or if none did.
    """
    is_donor = log.stays & ~np.isnan(log.rate)
    if not is_donor.any() or not (is_erased := _is_erased(log, is_donor)).any():
        return log
    rate, is_waiting = log.rate.copy(), is_erased.copy()
    labels = pd.DataFrame({"segment": log.segment, "room_type": log.room_type, "log": 0})
    for keys, fewest in GROUPS:
        for rows in map(np.asarray, labels.groupby(keys).indices.values()):
            wanting, donors = rows[is_waiting[rows]], rows[is_donor[rows]]
            if len(wanting) and len(donors) >= fewest:
                rate[wanting] = _similar_rates(log.select(wanting), log.select(donors))
                is_waiting[wanting] = False
    return replace(log, rate=rate, is_filled=is_erased)


def _is_erased(log: BookingLog, is_donor: Bools) -> Bools:
    """A 0 counts as erased where complimentary rooms are too rare among the stays to explain it."""
    is_free = log.rate <= TOKEN_SHARE * np.median(log.rate[is_donor])
    is_erased = ~log.stays & np.isnan(log.rate)
    if not (is_free & ~log.stays).any():
        return np.asarray(is_erased)
    overall = is_free[is_donor].mean()
    segments = pd.Series(log.rate).groupby(log.segment).indices.values()
    for status in (Status.CANCELLED, Status.NO_SHOW):
        is_lost = log.status == status
        is_every_one = is_free[is_lost].all() and overall < 0.5
        if is_every_one or _exceeds(is_free[is_lost], overall):
            is_erased |= is_lost & is_free
        # One channel may erase its prices while the others keep theirs. It then erases most of
        # them, which sets it apart from a segment in which one complimentary party cancelled.
        for rows in map(np.asarray, segments):
            lost, stays = rows[is_lost[rows]], rows[is_donor[rows]]
            usual = max(is_free[stays].sum() / max(len(stays), 1), overall)
            if is_free[lost].sum() > len(lost) / 2 and _exceeds(is_free[lost], usual):
                is_erased[lost] |= is_free[lost]
    return np.asarray(is_erased)


def _exceeds(is_free: Bools, usual_share: float) -> bool:
    """Apply a one-sided binomial test to the share of prices that are 0."""
    return bool(bdtrc(is_free.sum() - 1, len(is_free), usual_share) < SIGNIFICANCE)


def _similar_rates(wanting: BookingLog, donors: BookingLog) -> Floats:
    """The choice depends on a row's own dates, so a party gets one rate, in any order of rows."""
    donors = donors.select(np.lexsort((donors.rate, donors.length, donors.booked, donors.start)))
    count = min(NEIGHBOURS, len(donors))
    _, nearest = KDTree(_features(donors)).query(_features(wanting), range(1, count + 1))
    choice = (wanting.booked.astype(np.int64) + wanting.length) % count
    return np.asarray(donors.rate[np.asarray(nearest)[np.arange(len(wanting)), choice]])


def _features(log: BookingLog) -> Floats:
    """A week between arrivals counts as much as a factor of e in the lead time or the length."""
    weeks = log.start.astype(np.int64) / 7
    return np.column_stack([weeks, np.log1p(log.lead_time), np.log(log.length)])

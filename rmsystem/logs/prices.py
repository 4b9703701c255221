"""The rules for a log's prices: implausible rates are skipped, and erased ones filled.

Many exports erase the price of a cancellation or a no-show. Left at 0, such a price would tell a
policy, at the time of booking, who will cancel.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import bdtrc

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import require, warn
from rmsystem.logs.booking_log import BookingLog, Status

# These are multiples of the 90th percentile of the rates that were paid. In three real hotels'
# logs, the highest rate is 2.7 to 5.1 times that percentile.
SUSPECT, PREMIUM, IMPOSSIBLE = 6, 20, 50
FEWEST_BOOKINGS = 20  # fewer do not show how widely a hotel's rates range
WIDEST = 5  # the percentile is capped at this many medians, since it may be a placeholder itself
FEWEST_PEERS = 5  # a smaller group of comparable bookings could all be mistakes
# Rates from SUSPECT to PREMIUM are believed if at least this share and number of bookings pay them.
PREMIUM_SHARE, PREMIUM_BOOKINGS = 0.005, 10


def is_implausible(log: BookingLog) -> Bools:
    """Mark the rows whose rate is far above those of the log, and of all comparable bookings.

    A high rate is believed if it is in line with its own segment, room type, arrival date or
    arrival week, or if rates like it are a regular part of the business.

    Args:
        log: The bookings, with NaN for a missing rate.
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
        log: The bookings, with NaN for a missing rate. It remains NaN if its booking stayed, or if
            no booking with a rate did.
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
    """Mark the cancellations and no-shows whose price was erased.

    An empty price always counts. A 0 counts where complimentary stays are too rare to explain it.
    """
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
    """Return, for each row of `wanting`, the rate of one of its nearest donors.

    The choice depends on the row's own dates, so a party gets one rate, in any order of rows.
    """
    donors = donors.select(np.lexsort((donors.rate, donors.length, donors.booked, donors.start)))
    count = min(NEIGHBOURS, len(donors))
    _, nearest = KDTree(_features(donors)).query(_features(wanting), range(1, count + 1))
    choice = (wanting.booked.astype(np.int64) + wanting.length) % count
    return np.asarray(donors.rate[np.asarray(nearest)[np.arange(len(wanting)), choice]])


def _features(log: BookingLog) -> Floats:
    """Return the coordinates in which stays are compared.

    A week between arrivals counts as much as a factor of e in the lead time or the length.
    """
    weeks = log.start.astype(np.int64) / 7
    return np.column_stack([weeks, np.log1p(log.lead_time), np.log(log.length)])


def with_sound_prices(log: BookingLog, heading: str = "rate") -> BookingLog:
    """Skip the rows with an implausible rate, fill the erased prices, and skip any still missing.

    Args:
        log: The bookings, with NaN for a missing rate.
        heading: The column that the rates came from, which names the reason for skipping a row.
    """
    log = fill_erased_prices(log.skip(is_implausible(log), "implausibly high rate"))
    log = log.skip(np.isnan(log.rate), f"empty {heading}")
    require(len(log), f"{log.name}: no row can be used (empty {heading})")
    if filled := int(log.is_filled.sum()):
        warn(
            f"{log.name}: filled the prices of {filled:,} cancelled or no-show "
            f"booking{'s' * (filled > 1)} from similar stays, since they were 0 or empty"
        )
    return log

"""Templates: the stays of served dates, shifted to coming dates and fitted to their bookings."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.network import YEAR, Network
from rmsystem.core.stays import Stays

RECENT_WEEKS = 6
NEARBY = 7  # days: the standard deviation of the Gaussian window that pools nearby dates
RATE_HALF_LIFE = 42  # days since the booking
# A date's own bookings get half the weight once they reach this share of an average day's units.
# The rate's prior is weaker, since a few bookings say more about rate than about volume.
PACE_PRIOR, RATE_PRIOR = 0.03, 0.01
ALIKE = 0.2  # a template whose pace is this far off, or its rate half as far, has half the weight

Sources = Callable[[Ints, int], tuple[Ints, Floats]]


class Template(NamedTuple):
    """A template's stays still to be requested, and how well it matches each coming date."""

    to_come: Stays
    # By coming date: the log ratio of its bookings so far to the template's, in volume and rate.
    pace: Floats
    rate: Floats
    exists: Bools


def year_before(dates: Ints, today: int) -> tuple[Ints, Floats]:
    """Return five source dates for each date, and their weights.

    They are the same weekday in the five weeks around that date in the last year served.
    """
    years = (dates - today).clip(0) // YEAR + 1
    sources = (dates - YEAR * years)[:, None] + 7 * np.arange(-2, 3)
    return sources, np.array([1.0, 2, 3, 2, 1]) * (sources >= 0) * (sources < today)


def last_weeks(dates: Ints, today: int) -> tuple[Ints, Floats]:
    """Return the same weekday of recent weeks as each date's sources, and their weights."""
    sources = (today + (dates - today) % 7)[:, None] - 7 * np.arange(1, RECENT_WEEKS + 1)
    return sources, 1.0 * (sources >= 0) * (dates >= today)[:, None]


def expected_stays(demand: Stays, network: Network, today: int, dates: int, follow: float) -> Stays:
    """Return the stays still to be requested, as a weighted mix of the two templates.

    A date that is selling at p times a template's pace gets p^follow times the template's later
    stays. The true factor may lie anywhere from 1 (guests only book earlier) to p (there are more
    of them).
    """
    found = [_template(demand, network, today, dates, each) for each in (year_before, last_weeks)]
    weights = np.array([t.exists / (ALIKE**2 + t.pace**2 + (2 * t.rate) ** 2) for t in found])
    weights = ratio(weights, weights.sum(axis=0))
    parts = []
    for (stays, pace, rate, _), weight in zip(found, weights, strict=True):
        date = stays.date - today
        scaled = stays.times((weight * np.exp(follow * pace))[date])
        parts.append(scaled._replace(fare=stays.fare * np.exp(rate)[date]))
    return Stays.joined(*parts)


def _template(demand: Stays, network: Network, today: int, count: int, pick: Sources) -> Template:
    back = 2 * NEARBY  # recently served dates are evidence for the next ones
    dates = np.arange(today - back, today + count)
    sources, weights = pick(dates, today)
    like, exists = _moved(demand, dates, sources, weights), np.asarray(weights.any(axis=1))
    own = demand.select(slice(*demand.date.searchsorted([dates[0], dates[-1] + 1])))

    def so_far(stays: Stays) -> Floats:
        """Return unit-days booked near each coming date, then recent unit-days and revenue."""
        stays = stays.select((stays.booked < today) & exists[stays.date - dates[0]])
        days = network.lengths[stays.product]
        recent = 0.5 ** ((today - stays.booked) / RATE_HALF_LIFE)
        sums = [
            np.bincount(stays.date - dates[0], stays.units * each, len(dates)) * 1.0
            for each in (days, recent * days, recent * stays.fare)
        ]
        return np.asarray(gaussian_filter1d(sums, NEARBY, mode="constant")[:, back:])

    (days, recent, revenue), (like_days, like_recent, like_revenue) = so_far(own), so_far(like)
    usual = demand.by_day(network, today)[-YEAR:].mean() + 1e-9
    pace = (days + PACE_PRIOR * usual) / (like_days + PACE_PRIOR * usual)
    rate = ratio(ratio(revenue, recent), ratio(like_revenue, like_recent), 1.0).clip(0.2, 5)
    evidence = np.minimum(recent, like_recent)
    trust = evidence / (evidence + RATE_PRIOR * usual)
    return Template(
        like.select(like.booked >= today), np.log(pace), trust * np.log(rate), exists[back:]
    )


def _moved(demand: Stays, dates: Ints, sources: Ints, weights: Floats) -> Stays:
    """Return for each date the weighted mix of its source dates' stays."""
    share = ratio(weights, weights.sum(axis=1, keepdims=True)).ravel()
    first, stop = (demand.date.searchsorted(sources.ravel() + end) for end in (0, 1))
    count = (stop - first) * (share > 0)
    stays = demand.select(np.repeat(first + count - count.cumsum(), count) + np.arange(count.sum()))
    date = dates.repeat(sources.shape[1]).repeat(count)
    return stays._replace(date=date).times(share.repeat(count))

"""The grouping of bookings into rate classes, by segment and seasonally adjusted rate."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.logs.calibration.sample import Sample
from rmsystem.logs.calibration.volume import Seasons

MIN_SHARE, MIN_BOOKINGS = 0.015, 30  # the smallest class, as a share and as a number of bookings
MIN_STEP = 1.1  # a class is split only if the ratio of its parts' mean rates exceeds this
STEPS = 60


@dataclass(frozen=True)
class RateClasses:
    """The fitted rate classes, and the seasonal factors that all their rates share."""

    names: list[str]
    of_booking: Ints  # the class of each booking
    rates: Floats  # each class's nightly rate, before the seasons
    seasons: Seasons


class _Group(NamedTuple):
    segment: str
    rows: Ints


def fit_rate_classes(sample: Sample, most: int) -> RateClasses:
    """Group the bookings into at most `most` rate classes.

    Each segment starts as one class. Classes are then split into a high-rate and a low-rate part,
    each time by the split that explains most of the variance in rates.
    """
    log = sample.log
    smallest = max(MIN_BOOKINGS, round(MIN_SHARE * len(log)))
    groups = _segments(sample, most, smallest)
    _, seasons = _fit_rates(sample, _numbered(groups))
    level, nights = ratio(log.rate, seasons.by_date[sample.date]), log.units * log.length
    while len(groups) < most:
        splits = [_best_split(group.rows, level, nights, smallest) for group in groups]
        best = int(np.argmax([gain for gain, _ in splits]))
        if not splits[best][1]:
            break
        groups[best : best + 1] = [_Group(groups[best].segment, rows) for rows in splits[best][1]]
    of_booking = _numbered(groups)
    return RateClasses(_names(groups), of_booking, *_fit_rates(sample, of_booking))


def _segments(sample: Sample, most: int, smallest: int) -> list[_Group]:
    """Group the bookings by segment, pooling small segments and any beyond the limit `most`."""
    names, segment, sizes = np.unique(sample.log.segment, return_inverse=True, return_counts=True)
    kept = [at for at in np.argsort(-sizes, kind="stable")[:most] if sizes[at] >= smallest]
    if len(kept) < len(names):
        kept = [at for at in kept[: most - 1] if names[at] not in ("", "Other")]
    groups = [_Group(names[at] or "Rate", np.flatnonzero(segment == at)) for at in kept]
    if len(rest := np.flatnonzero(~np.isin(segment, kept))):
        name = names[segment[rest[0]]] if len(kept) == len(names) - 1 else ""
        groups.append(_Group(name or ("Other" if groups else "Rate"), rest))
    return groups


def _best_split(rows: Ints, level: Floats, nights: Ints, smallest: int) -> tuple[float, list[Ints]]:
    """Return the most variance that a split by rate explains, and its high and low parts."""
    rows = rows[np.argsort(-level[rows], kind="stable")]
    weight, revenue = np.cumsum(nights[rows] * 1.0), np.cumsum((nights * level)[rows])
    size = np.arange(smallest, len(rows) - smallest + 1)
    above, below = weight[size - 1], weight[-1] - weight[size - 1]
    high_rate, low_rate = revenue[size - 1] / above, (revenue[-1] - revenue[size - 1]) / below
    gain = (
        above * below / weight[-1] * (high_rate - low_rate) ** 2 * (high_rate > MIN_STEP * low_rate)
    )
    if not gain.any():
        return 0.0, []
    return float(gain.max()), np.split(rows, [size[gain.argmax()]])


def _fit_rates(sample: Sample, group: Ints) -> tuple[Floats, Seasons]:
    """Fit rate = group level * date factor, matching revenue by group and by season."""
    log, days = sample.log, np.arange(len(sample.dates))
    seasons = Seasons(sample.dates, is_known=np.isin(days, sample.date[log.stays]))
    # Only stays earn. The others count only in a group that has no stays.
    nights = log.units * log.length * np.where(log.stays, 1.0, 1e-9)
    shape = (group.max() + 1, len(days))
    sold, revenue = np.zeros((2, *shape))
    np.add.at(sold, (group, sample.date), nights)
    np.add.at(revenue, (group, sample.date), nights * log.rate)
    for _ in range(STEPS):
        levels = ratio(revenue.sum(axis=1), sold @ seasons.by_date)
        seasons.improve(revenue.sum(axis=0), levels @ sold)
    return ratio(revenue.sum(axis=1), sold @ seasons.by_date), seasons


def _numbered(groups: list[_Group]) -> Ints:
    numbers = np.empty(sum(len(group.rows) for group in groups), dtype=np.int64)
    for number, group in enumerate(groups):
        numbers[group.rows] = number
    return numbers


def _names(groups: list[_Group]) -> list[str]:
    """Name each class after its segment, numbering a segment's parts from the highest rate."""
    segments, names = [group.segment for group in groups], list[str]()
    for segment in segments:
        name, part = segment, 0
        while name in names or (name in segments and (part or segments.count(segment) > 1)):
            part += 1
            name = f"{segment} {part}"
        names.append(name)
    return names

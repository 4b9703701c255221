"""The probability that a booking becomes a stay, by segment, party, lead time and days to go."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.history import Bookings

PARTY_EDGES = (2, 5, 15)  # units
LEAD_EDGES = (7, 28, 91, 182)  # days
STEP_EDGES = (0, 1, 2, 4, 7, 14, 21, 28, 42, 63, 91, 126, 182, 273, 364)  # days to go
SEGMENTS = 30  # the largest are told apart, and the rest pooled
HALF_LIFE = 182  # days in which a served date's weight halves
PRIOR_LOSSES = 5  # at this many expected losses, a group's own loss rate gets half the weight


class Parties(NamedTuple):
    """The party of each booking, whose members arrive together and tend to cancel together."""

    number: Ints  # by booking
    size: Floats  # of each booking's party, in units


def parties_of(bookings: Bookings) -> Parties:
    """Group the bookings of one segment that were made on one day for the same stay."""
    key = np.zeros(len(bookings.date), dtype=np.int64)
    for column in (bookings.date, lead_times(bookings), bookings.product, bookings.segment):
        key = key * (column.max(initial=0) + 1) + column
    number = np.unique(key, return_inverse=True)[1]
    return Parties(number, np.bincount(number, bookings.units)[number] * 1.0)


def lead_times(bookings: Bookings) -> Ints:
    """Return the whole days from each booking to its date."""
    return bookings.date - np.floor(bookings.time).astype(np.int64)


class StayTable:
    """A life table of losses, which are cancellations and no-shows.

    Bookings for dates still on sale are censored at today. The daily hazard starts as one figure
    for each range of days to go. Ever finer groups then multiply it by (their losses + k) / (their
    expected losses + k), with k = `PRIOR_LOSSES`. A party counts as one observation.
    """

    def __init__(self, bookings: Bookings, parties: Parties, today: int) -> None:
        largest = np.argsort(-np.bincount(bookings.segment), kind="stable")[:SEGMENTS]
        self._segments = np.sort(largest)
        lead = lead_times(bookings)
        days = max(int(lead.max(initial=0)), STEP_EDGES[-1]) + 2
        shape = len(largest) + 1, len(PARTY_EDGES) + 1, len(LEAD_EDGES) + 1, days
        first_cell = np.ravel_multi_index((*self._groups(bookings, parties), 0), shape)

        def count(day: Ints, weights: Floats) -> Floats:
            return np.bincount(first_cell + day, weights, np.prod(shape)).reshape(shape) * 1.0

        is_lost = np.isfinite(bookings.cancel_time) | bookings.no_show
        last_seen = np.minimum(np.floor(bookings.cancel_time), today - 1).astype(np.int64)
        last = (bookings.date - last_seen).clip(0, lead + 1)  # the fewest days to go when at risk
        age = (today - bookings.date).clip(0)
        weight = bookings.units / parties.size * 0.5 ** (age / HALF_LIFE)
        at_risk = np.cumsum(count(last, weight) - count(lead + 1, weight), axis=3).clip(0)
        lost, at_risk = (
            np.add.reduceat(each, STEP_EDGES, axis=3)
            for each in (count(last, weight * is_lost), at_risk)
        )
        loss = ratio(lost.sum(axis=(0, 1, 2)), at_risk.sum(axis=(0, 1, 2)).round(9))
        # The axes are segment, party, lead time and step.
        for pooled in ((0, 1), (1, 2, 3), (2, 3), (1, 2), (1, 3), (2,), ()):
            seen, expected = (each.sum(pooled, keepdims=True) for each in (lost, loss * at_risk))
            loss = loss * (seen + PRIOR_LOSSES) / (expected + PRIOR_LOSSES)
        # By days to go: the probability that a booking is lost if another of its party is.
        lost_too = np.bincount(parties.number, bookings.units * is_lost)[parties.number]
        lost_pairs, pairs = (
            np.bincount(last, is_lost * bookings.units * (each - bookings.units), days).cumsum()
            for each in (lost_too, parties.size)
        )
        self.correlation = ratio(lost_pairs, pairs, 1.0)
        step = np.searchsorted(STEP_EDGES, np.arange(days), side="right") - 1
        self._chance = np.cumprod(1 - np.minimum(loss, 1)[..., step], axis=3)

    def probability(self, bookings: Bookings, parties: Parties, days_before: Ints) -> Floats:
        """Return the probability that each booking stays, if held as day `days_before` begins."""
        day = days_before.clip(0, self._chance.shape[3] - 1)
        return np.asarray(self._chance[(*self._groups(bookings, parties), day)])

    def _groups(self, bookings: Bookings, parties: Parties) -> tuple[Ints, Ints, Ints]:
        known = self._segments
        is_known = np.isin(bookings.segment, known)
        return (
            np.where(is_known, known.searchsorted(bookings.segment), len(known)),
            np.searchsorted(PARTY_EDGES, parties.size, side="right"),
            np.searchsorted(LEAD_EDGES, lead_times(bookings), side="right"),
        )

"""The requests that a seller holds at one time, in blocks of consecutive dates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsystem.core.arrays import Ints
from rmsystem.core.references import by_reference
from rmsystem.demand.requests import COMPACT, Requests
from rmsystem.engine.ledger import empty_decisions


class Block:
    """The requests for some consecutive dates, and one seller's decisions on them.

    A short run is one block. A long one gets each block as its dates go on sale, and drops it once
    they are served, so its memory does not grow with its length. It shares the order of service
    with another seller's block of the `same` customers, if that is given.
    """

    _by_date: NDArray[COMPACT]
    _first_arrival: list[int]

    def __init__(self, dates: range, requests: Requests, same: "Block | None" = None) -> None:
        self.dates, self.requests = dates, Requests._make(map(np.ascontiguousarray, requests))
        self.decisions = empty_decisions(len(requests.time))
        self.references = by_reference(self.requests), by_reference(self.decisions)
        self._by_date, self._first_arrival = (
            (same._by_date, same._first_arrival) if same else _by_date(dates, requests)
        )

    def arrivals(self, first: int, stop: int) -> NDArray[COMPACT]:
        """Return the requests for these of its dates, in order of date and then of booking."""
        starts, offset = self._first_arrival, self.dates.start
        return self._by_date[starts[first - offset] : starts[stop - offset]]


def _by_date(dates: range, requests: Requests) -> tuple[NDArray[COMPACT], list[int]]:
    counts = np.bincount(requests.date, minlength=dates.stop)[dates.start :]
    return requests.by_date().astype(COMPACT), [0, *counts.cumsum().tolist()]


class Events(NamedTuple):
    """A block's requests and cancellations in time order, which all sellers share."""

    order: NDArray[COMPACT]  # i for request i, and ~i for its cancellation
    sent: Ints  # how many have been handled


def events_of(requests: Requests) -> Events:
    """Put the requests and their cancellations in order. Cancellations win a tie."""
    cancelling = np.flatnonzero(np.isfinite(requests.cancel_time))
    times = np.concatenate([requests.cancel_time[cancelling], requests.time])
    events = np.concatenate([~cancelling, np.arange(len(requests.time))], dtype=COMPACT)
    if (np.diff(times) < 0).any():
        events = events.take(np.argsort(times, kind="stable"))
    return Events(events, np.zeros(1, dtype=np.int64))

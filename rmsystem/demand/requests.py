"""Customers, with everything that they will do already drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.network import Network

OPTION = np.int32  # options are much of a large run's memory


class Requests(NamedTuple):
    """Each takes the open option whose worth most exceeds its price, or leaves if none does."""

    time: Floats
    date: Ints
    options: Ints  # products by request and rank, the best at list fares first
    # The willingness to pay for each. Minus infinity pads a short row.
    wtp: Floats
    units: Ints  # all or nothing
    # The reference price of the first option, for one unit and the whole stay: what it pays unless
    # a control changes the price. That of any other option is the list fare.
    fare: Floats
    cancel_time: Floats  # after `time`; infinity for a customer who never cancels
    shows: Bools  # if not cancelled
    # These are empty unless the requests come from a log.
    row: Ints = np.zeros(0, dtype=np.int64)
    segment: Ints = np.zeros(0, dtype=np.int64)
    must_accept: Bools = np.zeros(0, dtype=bool)  # while there is a unit to sell

    @staticmethod
    def for_one_product(
        time: Floats,
        date: Ints,
        product: Ints,
        units: Ints,
        fare: Floats,
        cancel_time: Floats,
        shows: Bools,
    ) -> "Requests":
        """Customers who take one product at any allowed price, or leave if it is closed."""
        wtp = np.full((len(time), 1), np.inf)
        return Requests(time, date, product[:, None].copy(), wtp, units, fare, cancel_time, shows)

    @property
    def product(self) -> Ints:
        return self.options[:, 0]

    @property
    def wants_list_fare(self) -> Bools:
        return self.wtp[:, 0] >= self.fare

    @property
    def would_stay(self) -> Bools:
        return self.shows & (self.cancel_time >= self.date + 1)

    @property
    def days_before(self) -> Ints:
        return self.date - np.floor(self.time).astype(np.int64)

    def is_offered(self, network: Network) -> Bools:
        """Whether each came in time for its product's advance purchase."""
        return self.days_before >= network.advance_purchase[self.product]

    def days_within(self, network: Network, span: slice) -> Ints:
        """How many of each one's days of service lie in the span."""
        leaving = self.date + network.lengths[self.product]
        days: Ints = np.clip(leaving, span.start, span.stop) - np.clip(
            self.date, span.start, span.stop
        )
        return days

    def by_date(self) -> Ints:
        """The rows in order of date, and then of time."""
        short = np.min_scalar_type(self.date.max(initial=0))  # which NumPy sorts in linear time
        return np.argsort(self.date.astype(short), kind="stable")

    def in_full(self) -> "Requests":
        """Return the requests with the columns and types that the compiled selling loop needs."""
        count = len(self.time)
        return self._replace(
            options=self.options.astype(OPTION, copy=False),
            segment=self.segment if len(self.segment) else np.zeros(count, dtype=np.int64),
            must_accept=self.must_accept if len(self.must_accept) else np.zeros(count, dtype=bool),
        )

    def select(self, rows: Bools | Ints | slice) -> "Requests":
        return Requests._make(column[rows] if len(column) else column for column in self)


def joined(batches: Sequence[Requests]) -> Requests:
    return Requests._make(np.concatenate(column) for column in zip(*batches, strict=True))


def in_time_order(batches: Sequence[Requests]) -> Requests:
    time = np.concatenate([batch.time for batch in batches])
    order = np.argsort(time)
    if not np.diff(time[order]).all():  # only ties need the stable sort, which is far slower
        order = np.argsort(time, kind="stable")
    columns = (np.concatenate(column) for column in zip(*batches, strict=True))  # one at a time
    return Requests._make(column[order] if len(column) else column for column in columns)

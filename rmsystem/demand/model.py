"""The protocols that demand models implement, and the random streams that they draw from."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol, runtime_checkable

import numpy as np

from rmsystem.core.arrays import Ints
from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.demand.requests import Requests

MAX_REQUESTS = 20_000_000  # held at once


def check_requests(expected: float, most: int = MAX_REQUESTS, doing: str = "hold") -> None:
    """Refuse a replication that would hold, or draw, too many requests."""
    require(
        expected <= most,
        f"a replication would {doing} about {expected:,.0f} requests, above the limit of "
        f"{most:,}: reduce demand_factor, days, warm_up or the booking horizon",
    )


class Stream(IntEnum):
    """The uses of random numbers, each with its own stream so that none disturbs another."""

    DEMAND = 0
    POLICY = 1
    PROCESS = 2
    CHOICE = 3


@dataclass(frozen=True)
class Seeds:
    """The random streams of one replication.

    Each date has its own stream, so its customers do not depend on the policy, the number of
    workers or the length of the run. Policies are therefore compared with common random numbers.
    """

    seed: int
    replication: int

    def rng(self, stream: Stream, date: int = 0, *seller: int) -> np.random.Generator:
        """Return a new generator at the start of this stream for this date, or a seller's own."""
        key = (self.replication, int(stream), date, *seller)
        if max(self.seed, *key) < 2**32:  # the words that NumPy makes of them, in half the time
            return np.random.default_rng(np.array([self.seed, 0, 0, 0, *key], dtype=np.uint32))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


class Demand(Protocol):
    """A source of booking requests."""

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        """Draw the requests for the first `dates` dates, in time order."""


@runtime_checkable
class SeparateDates(Protocol):
    """A demand model that can draw any dates without the earlier ones."""

    @property
    def requests_a_date(self) -> float:
        """The mean number of requests for a date."""

    def draw(self, dates: int, seeds: Seeds, first: int = 0) -> Requests:
        """Draw the requests for the dates from `first` until `dates`, in time order."""


@runtime_checkable
class KnownDemand(Demand, Protocol):
    """A demand model that can also state its true distribution."""

    def expect(self, dates: Ints) -> Forecast:
        """Return the true expected demand of `dates`, which only an oracle forecaster may see."""

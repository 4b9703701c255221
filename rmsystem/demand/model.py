"""What the engine asks of any demand model."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol, runtime_checkable

import numpy as np

from rmsystem.core.arrays import Ints
from rmsystem.core.forecast import Forecast
from rmsystem.demand.requests import Requests


class Stream(IntEnum):
    DEMAND = 0
    POLICY = 1
    PROCESS = 2
    CHOICE = 3


@dataclass(frozen=True)
class Seeds:
    """One replication's random streams.

    Each date has its own, so its customers do not depend on the policy, the number of workers
    or the length of the run.
    """

    seed: int
    replication: int

    def rng(self, stream: Stream, date: int = 0) -> np.random.Generator:
        key = (self.replication, int(stream), date)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


class Demand(Protocol):
    def draw(self, dates: int, seeds: Seeds) -> Requests:
        """The requests for the first `dates` dates, in time order."""


@runtime_checkable
class KnownDemand(Demand, Protocol):
    def expect(self, dates: Ints) -> Forecast:
        """The true rates, which only an oracle may see."""

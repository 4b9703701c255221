"""One departure of an airline network, as in the benchmark of Topaloglu (2009)."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import require
from rmsystem.core.network import Network, Product
from rmsystem.demand.one_a_day import OneADay
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.schema.fields import Amount, Number
from rmsystem.industries.spec import Spec

HUB = 0
SOLVES = 5  # as in the paper
ROUNDING = 1e-6  # by which a period's chances may add up to more than 1
POLICIES = ("dlp", "rlp", "davn", "probp", "dp-decomposition", "lagrangian")


class Leg(NamedTuple):
    origin: int
    destination: int


class Itinerary(NamedTuple):
    origin: int
    destination: int
    fare_class: int

    @property
    def legs(self) -> list[Leg]:
        if HUB in (self.origin, self.destination):
            return [Leg(self.origin, self.destination)]
        return [Leg(self.origin, HUB), Leg(HUB, self.destination)]


@dataclass(frozen=True)
class Flights:
    seats: dict[Leg, int]
    fares: dict[Itinerary, float]
    chances: Floats  # of a request, by itinerary and period


class HubAndSpoke(Spec):
    unit_day: ClassVar[str] = "seat"
    rules: ClassVar[tuple[str, ...]] = (
        "A replication is one departure. Each period counts as a day, with at most one request.",
    )

    flights: InstanceOf[Flights] = Field(exclude=True, repr=False)
    checksum: str = ""
    """Of the file, so that a stored study is not resumed with another."""
    demand_factor: Amount = 1.0
    capacity_factor: Annotated[Amount, Field(le=1e6)] = 1.0
    policies: dict[str, str] = Field(default={name: f"{name}/true" for name in POLICIES})
    replications: Annotated[Number[int], Field(ge=1, le=1_000_000)] = 100

    @model_validator(mode="after")
    def _one_request_a_period(self) -> Self:
        busiest = self.demand_factor * self.flights.chances.sum(axis=0).max()
        require(
            busiest <= 1 + ROUNDING,
            f"demand_factor: a period's chance of a request would be {busiest:g}"
            ", above 1; for a tighter network, reduce capacity_factor",
        )
        return self

    def default_schedule(self, optimizer: str) -> int:
        """The Lagrangian's one table already prices every period and number of seats."""
        periods: int = self.flights.chances.shape[1]
        return periods if optimizer == "lagrangian" else math.ceil(periods / SOLVES)

    def build(self) -> Scenario:
        flights, periods = self.flights, self.flights.chances.shape[1]
        index = {leg: position for position, leg in enumerate(flights.seats)}
        classes = self._classes_dearest_first()
        network = Network(
            resources=tuple(f"{leg.origin}-{leg.destination}" for leg in flights.seats),
            classes=tuple(f"Class {each}" for each in classes),
            products=tuple(
                Product(
                    f"{trip.origin}-{trip.destination}, class {trip.fare_class}",
                    classes.index(trip.fare_class),
                    resources=tuple(index[leg] for leg in trip.legs),
                )
                for trip in flights.fares
            ),
            periods=tuple(range(periods, 0, -1)),
            cycle=1,
            dates=1,
            one_a_day=True,
        )
        fares = np.array(list(flights.fares.values()), dtype=float)
        seats = np.array([[round(each * self.capacity_factor) for each in flights.seats.values()]])
        demand = OneADay(self.demand_factor * flights.chances, fares)
        return Scenario(network, demand, seats, fares[None], days=1, head_start=periods)

    def _classes_dearest_first(self) -> list[int]:
        by_class: dict[int, list[float]] = {}
        for trip, fare in self.flights.fares.items():
            by_class.setdefault(trip.fare_class, []).append(fare)
        return sorted(by_class, key=lambda each: -np.mean(by_class[each]))

"""The rows of an airline network's tables."""

from typing import Annotated, TypeVar

from pydantic import BeforeValidator, Field

from rmsystem.industries.markets.market import Competitor, Price, Terms
from rmsystem.industries.schema.classes import Kind
from rmsystem.industries.schema.fields import Amount, Count, Model, Name

MAX_ROWS = 200_000

Row = TypeVar("Row")
Rows = Annotated[list[Row], Field(min_length=1, max_length=MAX_ROWS)]


def _split(legs: object) -> object:
    return [leg.strip() for leg in legs.split("+")] if isinstance(legs, str) else legs


class Leg(Model):
    """A flight that leaves every day."""

    name: Name
    """For `paths` and reports."""
    seats: Count | None = None
    """If there are no `cabins`."""
    cabins: dict[str, Count] = Field(default={})
    """Or else, the seats in each."""


class Route(Model):
    """A path: one way to travel in a market."""

    market: Name
    """One of `markets`."""
    legs: Annotated[list[Name], BeforeValidator(_split), Field(min_length=1)]
    """A list, or the names joined by +."""


class Fare(Model):
    """The price of a class on all of a market's paths."""

    market: Name
    """One of `markets`."""
    fare_class: Name
    """One of `classes`."""
    fare: Price
    """For the whole path."""


class CityPair(Model):
    """A market: those who want to travel from one place to another."""

    name: Name
    """For `paths`, `fares` and reports."""
    demand: dict[str, Amount]
    """Each segment's mean requests for one date, to all sellers together, buyers or not."""
    reference_fare: Price | None = None
    """What all of them would pay. By default, the first seller's lowest fare."""


class TicketClass(Terms):
    cabin: str | None = None
    """One of `cabins`, if there are any."""


class RivalAirline(Competitor):
    classes: Rows[TicketClass] | None = None
    cabins: list[Kind] | None = None
    legs: Rows[Leg] | None = None
    paths: Rows[Route] | None = None
    fares: Rows[Fare] | None = None

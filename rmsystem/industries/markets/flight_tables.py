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
    """The name by which `paths` and reports refer to it."""
    seats: Count | None = None
    """The number of seats, if the scenario has no `cabins`."""
    cabins: dict[str, Count] = Field(default={})
    """The number of seats in each cabin, if the scenario has `cabins`."""


class Route(Model):
    """A path: one way to travel in a market."""

    market: Name
    """The name of the market that it serves."""
    legs: Annotated[list[Name], BeforeValidator(_split), Field(min_length=1)]
    """The names of its legs, as a list or joined by +."""


class Fare(Model):
    """The price of a class on all of a market's paths."""

    market: Name
    """The name of one of the `markets`."""
    fare_class: Name
    """The name of one of the `classes`."""
    fare: Price
    """The fare for the whole path."""


class CityPair(Model):
    """An origin-destination market."""

    name: Name
    """The name by which `paths`, `fares` and reports refer to it."""
    demand: dict[str, Amount]
    """Each segment's mean arrivals for one date, over all sellers, whether or not they buy."""
    reference_fare: Price | None = None
    """The lowest willingness to pay. By default, the first seller's lowest fare in the market."""


class TicketClass(Terms):
    """A fare class of an airline network. Its fares, which vary by market, are in `fares`."""

    cabin: str | None = None
    """The name of the cabin that it books, if there are several `cabins`."""


class RivalAirline(Competitor):
    """A competing airline. Each table that it leaves out is a copy of the first seller's."""

    classes: Rows[TicketClass] | None = None
    """Its own fare classes, highest fare first."""
    cabins: list[Kind] | None = None
    """Its own cabins."""
    legs: Rows[Leg] | None = None
    """Its own flight legs."""
    paths: Rows[Route] | None = None
    """Its own itineraries, which need not serve every market."""
    fares: Rows[Fare] | None = None
    """Its own fares, by market and class."""

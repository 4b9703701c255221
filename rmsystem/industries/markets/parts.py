"""The tables that every market has: who comes, what restricts a fare, and who else sells."""

from typing import Annotated

from pydantic import Field

from rmsystem.industries.parts.customers import Customers, Named
from rmsystem.industries.parts.events import Event
from rmsystem.industries.parts.fields import (
    Amount,
    Count,
    Each,
    Name,
    Number,
)

Price = Annotated[Number[float], Field(ge=1e-6, le=1e12)]
Cost = Annotated[Amount, Field(le=1e6)]
Frat5 = Annotated[Number[float], Field(gt=1, le=100)]


class Segment(Customers):
    """A segment: customers with the same tastes."""

    frat5: Annotated[Each[Frat5], Field(min_length=1)]
    """Half would pay this many times the reference fare: one number, or one a band."""
    costs: dict[str, Cost] = Field(default={})
    """The mean cost of each restriction to them, as a share of the reference fare."""
    preference: Cost = 0.0
    """The mean cost of each path of each seller, likewise. The larger, the more loyal they are."""


class Terms(Named):
    """What a class asks of its customers, besides money."""

    restrictions: list[Name] = Field(default=[])
    """Each must be among every segment's `costs`."""
    advance_purchase: Count = 0
    """Must be booked at least this many days before the date: 0, or one of `booking_bands`."""


class Competitor(Named):
    """Another seller. In each key that it leaves out, it is a copy of the first."""

    policy: str = "emsr-b/moving-average/em"
    """Its own policy, which learns only from its own sales."""
    price_factor: Annotated[Number[float], Field(ge=1e-3, le=1e3)] = 1.0
    """Multiplies its fares."""
    capacity_factor: Annotated[Amount, Field(le=1e6)] | None = None
    """Multiplies its capacity, in place of the scenario's factor."""
    events: list[Event] | None = None
    """Changes to its fares and capacity, in place of the scenario's."""

    @property
    def own_keys(self) -> dict[str, object]:
        """Those of the scenario's keys that it replaces."""
        keys = dict(self).items()
        others = ("name", "policy", "price_factor")
        return {key: value for key, value in keys if value is not None and key not in others}

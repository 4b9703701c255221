"""Hotels whose guests have a willingness to pay. Each length of stay is a market."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from rmsystem.core.errors import require
from rmsystem.core.network import Product
from rmsystem.industries.markets.market import (
    Competitor,
    Listing,
    Market,
    MarketSegment,
    Price,
    Segment,
    Terms,
)
from rmsystem.industries.schema.classes import Category, check_booked, check_kinds, position
from rmsystem.industries.schema.fields import Amount, Count, Lengths
from rmsystem.industries.schema.offers import Resource


class Guests(Segment):
    demand: Amount
    """Mean requests for one arrival date, to all hotels together, buyers or not."""
    lengths: Lengths = Field(default=[1.0])
    """The share that wants 1 night, 2 nights, and so on."""


class Rate(Terms):
    rate: Price
    """The price of a night."""
    room_type: str | None = None
    """One of `room_types`, if there are any."""


Rates = Annotated[list[Rate], Field(min_length=1)]


class RivalHotel(Competitor):
    rooms: Count | None = None
    room_types: list[Category] | None = None
    classes: Rates | None = None

    @property
    def own_keys(self) -> dict[str, object]:
        has_own_rooms = self.rooms is not None or self.room_types is not None
        return ({"rooms": None, "room_types": []} if has_own_rooms else {}) | super().own_keys


class HotelMarket(Market):
    """A scenario in which guests weigh rates against restrictions, and perhaps several hotels."""

    unit_day: ClassVar[str] = "room-night"

    industry: Literal["hotel-market"] = "hotel-market"
    segments: Annotated[list[Guests], Field(min_length=1)]
    """Who comes."""
    rooms: Count | None = None
    """Rooms, all alike."""
    room_types: list[Category] = Field(default=[])
    """In place of `rooms`."""
    classes: Rates
    """The rate classes, in any order."""
    reference_rate: Price | None = None
    """What every guest would pay for a night. By default, the first hotel's lowest rate."""
    rivals: list[RivalHotel] = Field(default=[], max_length=20)
    """The other hotels."""

    def resources(self) -> list[Resource]:
        types = [each.resource for each in self.room_types]
        return types or [Resource(self.name, self.rooms or 0)]

    def crowds(self) -> list[MarketSegment]:
        reference = self.reference_rate or min(each.rate for each in self.classes)
        return [
            MarketSegment(
                _stay(nights), each, each.demand * share / sum(each.lengths), reference * nights
            )
            for each in self.segments
            for nights, share in enumerate(each.lengths, start=1)
            if share > 0
        ]

    def listings(self) -> tuple[list[str], list[Listing]]:
        rates = sorted(self.classes, key=lambda each: -each.rate)
        lengths = {n for each in self.segments for n, share in enumerate(each.lengths, 1) if share}
        return [each.name for each in rates], [
            Listing(
                Product(
                    f"{each.name}, {_stay(nights)}",
                    rank,
                    nights,
                    resources=(position(each.room_type, self.room_types),),
                    advance_purchase=each.advance_purchase,
                    market=_stay(nights),
                ),
                each.rate * nights,
                each.restrictions,
            )
            for rank, each in enumerate(rates)
            for nights in sorted(lengths)
        ]

    def check_seller(self, is_rival: bool) -> None:
        require(
            (self.rooms is None) == bool(self.room_types), "rooms: give these or else room_types"
        )
        self.check_terms(self.classes)
        check_kinds("room_types", self.room_types)
        for index, each in enumerate(self.classes):
            key = f"classes.{index}.room_type"
            check_booked(key, each.room_type, "room_types", self.room_types)


def _stay(nights: int) -> str:
    return f"{nights}-night"

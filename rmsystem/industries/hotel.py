"""One pool of rooms, sold by rate class and length of stay."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from rmsystem.core.network import Product
from rmsystem.industries.booking_class import BookingClass, check_classes
from rmsystem.industries.business import Business, Offer, Resource
from rmsystem.industries.fields import Amount, Count, Shares


class RateClass(BookingClass):
    """One of a hotel's rates, with its demand."""

    rate: Amount
    """The price of a night."""
    lengths: Annotated[Shares, Field(max_length=366)]
    """The share of requests for 1 night, 2 nights, and so on."""


class Hotel(Business):
    """A scenario with one pool of rooms."""

    unit_day: ClassVar[str] = "room-night"

    industry: Literal["hotel"] = "hotel"
    rooms: Count
    """Rooms, all alike."""
    classes: Annotated[list[RateClass], Field(min_length=1)]
    """The rate classes, in any order."""

    @model_validator(mode="after")
    def _classes_fit(self) -> Self:
        check_classes(self, self.classes)
        return self

    def resources(self) -> list[Resource]:
        return [Resource(self.name, self.rooms)]

    def offers(self) -> list[Offer]:
        return [
            Offer(
                Product(
                    f"{each.name}, {nights}-night",
                    rank,
                    nights,
                    advance_purchase=each.advance_purchase,
                ),
                class_name=each.name,
                fares=[each.rate * nights] * 7,
                requests=[each.demand * day * share / sum(each.lengths) for day in each.weekdays],
                booking_curve=each.booking_curve,
                cancel_rate=each.cancel_rates,
                no_show=each.no_show,
            )
            for rank, each in enumerate(sorted(self.classes, key=lambda each: -each.rate))
            for nights, share in enumerate(each.lengths, start=1)
            if share > 0
        ]

"""One flight leg a day, sold in fare classes."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from rmsystem.core.network import Product
from rmsystem.industries.booking_class import BookingClass, check_classes
from rmsystem.industries.business import Business, Offer, Resource
from rmsystem.industries.fields import Amount, Count


class FareClass(BookingClass):
    """One of a flight's fares, with its demand."""

    fare: Amount
    """The price of a seat."""


class Airline(Business):
    """A scenario with one flight a day."""

    unit_day: ClassVar[str] = "seat"

    industry: Literal["airline"] = "airline"
    seats: Count
    """Seats on each departure."""
    classes: Annotated[list[FareClass], Field(min_length=1)]
    """The fare classes, in any order."""

    @model_validator(mode="after")
    def _classes_fit(self) -> Self:
        check_classes(self, self.classes)
        return self

    def resources(self) -> list[Resource]:
        return [Resource(self.name, self.seats)]

    def offers(self) -> list[Offer]:
        return [
            Offer(
                Product(each.name, rank, advance_purchase=each.advance_purchase),
                class_name=each.name,
                fares=[each.fare] * 7,
                requests=[each.demand * factor for factor in each.weekdays],
                booking_curve=each.booking_curve,
                cancel_rate=each.cancel_rates,
                no_show=each.no_show,
            )
            for rank, each in enumerate(sorted(self.classes, key=lambda each: -each.fare))
        ]

"""One station and one car group, sold by pick-up day and length of rental."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from rmsystem.core.errors import require
from rmsystem.core.product import Product
from rmsystem.industries.business import Business, Offer, Resource
from rmsystem.industries.parts.fields import Amount, Chance, Count, Model, Shares, Week


class Rental(Model):
    """One length of rental, with its prices and demand."""

    days: Annotated[Count, Field(ge=1, le=366)]
    """The length of the rental."""
    share: Amount
    """Its share of the requests."""
    price: Amount
    """The total price when picked up Monday to Friday."""
    weekend_price: Amount | None = None
    """The total price when picked up on Saturday or Sunday; by default the same."""
    booking_curve: Shares
    """The share of requests that comes in each of `booking_bands`."""

    def prices(self) -> list[float]:
        weekend = self.price if self.weekend_price is None else self.weekend_price
        return [weekend, *[self.price] * 5, weekend]


def check_rentals(business: Business, rentals: list[Rental]) -> None:
    require(any(each.share for each in rentals), "rentals: needs at least one share above 0")
    lengths = [rental.days for rental in rentals]
    for index, rental in enumerate(rentals):
        key = f"rentals.{index}"
        require(rental.days not in lengths[:index], f"{key}.days: {rental.days} is used twice")
        business.check_curve(f"{key}.booking_curve", rental.booking_curve)


class CarRental(Business):
    """A scenario with one station and one car group."""

    unit_day: ClassVar[str] = "car-day"

    industry: Literal["car-rental"] = "car-rental"
    fleet: Count
    """Cars, all alike."""
    demand: Week
    """Mean requests by pick-up day, Sunday first."""
    rentals: Annotated[list[Rental], Field(min_length=1)]
    """The lengths on sale. Each is a class, ranked by its price for a day."""
    cancel_rate: Chance = 0.0
    """The chance that a booking is cancelled on any one day."""
    no_show: Chance = 0.0
    """The chance that a booking still held on the day does not turn up."""

    def model_post_init(self, context: object) -> None:
        check_rentals(self, self.rentals)

    def resources(self) -> list[Resource]:
        return [Resource(self.name, self.fleet)]

    def offers(self) -> list[Offer]:
        shares = sum(rental.share for rental in self.rentals)
        ranked = sorted(self.rentals, key=lambda rental: -rental.price / rental.days)
        return [
            Offer(
                Product(f"{rental.days}-day", rank, rental.days),
                class_name=f"{rental.days}-day",
                fares=rental.prices(),
                requests=[requests * rental.share / shares for requests in self.demand],
                booking_curve=rental.booking_curve,
                cancel_rate=self.cancel_rate,
                no_show=self.no_show,
            )
            for rank, rental in enumerate(ranked)
        ]

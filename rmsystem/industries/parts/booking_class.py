"""What a hotel's rate class and an airline's fare class share."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from rmsystem.core.errors import require
from rmsystem.industries.business import Business
from rmsystem.industries.parts.fields import Amount, Chance, Count, Model, PartySizes, Shares, Week


class BookingClass(Model):
    name: Annotated[str, Field(min_length=1)]
    """Shown in reports."""
    demand: Amount
    """Mean requests for one date."""
    booking_curve: Shares
    """The share of requests that comes in each of `booking_bands`."""
    weekdays: Week = Field(default=[1.0] * 7)
    """Demand factors, Sunday first."""
    advance_purchase: Count = 0
    """Must be booked at least this many days before the date. Later requests are refused."""
    cancel_rate: Chance = 0.0
    """The chance that a booking is cancelled on any one day."""
    cancel_curve: list[Amount] | None = None
    """Factors on `cancel_rate` for the days in each of `booking_bands`."""
    no_show: Chance = 0.0
    """The chance that a booking still held on the day does not turn up."""
    party_sizes: PartySizes | None = None
    """The share of requests for 1 unit, 2 units, and so on. By default, the scenario's."""

    @property
    def cancel_rates(self) -> float | list[float]:
        if self.cancel_curve is None:
            return self.cancel_rate
        return [self.cancel_rate * factor for factor in self.cancel_curve]


def check_classes(business: Business, classes: Sequence[BookingClass]) -> None:
    names = [each.name for each in classes]
    for index, each in enumerate(classes):
        key = f"classes.{index}"
        require(each.name not in names[:index], f"{key}.name: {each.name!r} is used twice")
        business.check_curve(f"{key}.booking_curve", each.booking_curve)
        if each.cancel_curve is not None:
            business.check_curve(f"{key}.cancel_curve", each.cancel_curve)
            require(
                each.cancel_rate * max(each.cancel_curve) < 1,
                f"{key}.cancel_curve: each factor times cancel_rate must be less than 1",
            )
        require(
            each.advance_purchase < business.booking_bands[0],
            f"{key}.advance_purchase: must be less than the booking horizon, "
            f"{business.booking_bands[0]} days",
        )

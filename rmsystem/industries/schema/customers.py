"""The keys that describe customers in every industry."""

from collections.abc import Sequence

from pydantic import Field

from rmsystem.core.errors import require
from rmsystem.core.network import Product
from rmsystem.industries.schema.fields import (
    Amount,
    Chance,
    Model,
    Name,
    PartySizes,
    Shares,
    Week,
    check_curve,
    check_distinct,
)
from rmsystem.industries.schema.offers import Offer


class Attrition(Model):
    cancel_rate: Chance = 0.0
    """The chance that a booking is cancelled on any one day."""
    cancel_curve: list[Amount] | None = None
    """Factors on `cancel_rate` for the days in each of `booking_bands`."""
    no_show: Chance = 0.0
    """The chance that a booking still held on the day does not turn up."""

    @property
    def cancel_rates(self) -> float | list[float]:
        if self.cancel_curve is None:
            return self.cancel_rate
        return [self.cancel_rate * factor for factor in self.cancel_curve]

    def check_cancel_curve(self, key: str, bands: Sequence[int]) -> None:
        if self.cancel_curve is not None:
            check_curve(key, self.cancel_curve, bands)
            require(
                self.cancel_rate * max(self.cancel_curve) < 1,
                f"{key}: each factor times cancel_rate must be less than 1",
            )


class Named(Model):
    name: Name
    """For reports, `--set` and other tables."""


class Customers(Attrition, Named):
    """Those of one class, or of one segment."""

    booking_curve: Shares
    """The share of them that comes in each of `booking_bands`."""
    weekdays: Week = Field(default=[1.0] * 7)
    """Factors on their number, Sunday first."""
    party_sizes: PartySizes | None = None
    """The share that wants 1 unit, 2 units, and so on. By default, the scenario's."""

    def offer(self, product: Product, requests: Sequence[float], fare: float = 0) -> Offer:
        return Offer(
            product,
            class_name=self.name,
            fares=[fare] * 7,
            requests=requests,
            booking_curve=self.booking_curve,
            cancel_rate=self.cancel_rates,
            no_show=self.no_show,
            party_sizes=self.party_sizes,
        )


def check_customers(key: str, rows: Sequence[Customers], bands: Sequence[int]) -> None:
    check_distinct(key, (each.name for each in rows), "name")
    for index, each in enumerate(rows):
        check_curve(f"{key}.{index}.booking_curve", each.booking_curve, bands)
        each.check_cancel_curve(f"{key}.{index}.cancel_curve", bands)

"""What a hotel's rate class and an airline's fare class share."""

from collections.abc import Sequence

from rmsystem.core.errors import require
from rmsystem.industries.parts.customers import Customers, check_customers
from rmsystem.industries.parts.fields import Amount, Count


class BookingClass(Customers):
    demand: Amount
    """Mean requests for one date."""
    advance_purchase: Count = 0
    """Must be booked at least this many days before the date. Later requests are refused."""


def check_classes(classes: Sequence[BookingClass], bands: Sequence[int]) -> None:
    check_customers("classes", classes, bands)
    for index, each in enumerate(classes):
        require(
            each.advance_purchase < bands[0],
            f"classes.{index}.advance_purchase: must be less than the booking horizon, "
            f"{bands[0]} days",
        )

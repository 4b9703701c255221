"""The booking classes, and the room types, cabins or car groups, of a scenario file."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from pydantic import Field

from rmsystem.core.errors import InputError, require
from rmsystem.core.network import Product
from rmsystem.core.terms import Terms
from rmsystem.industries.schema.customers import Customers, Named, check_customers
from rmsystem.industries.schema.fees import CancellationFee
from rmsystem.industries.schema.fields import (
    Amount,
    Count,
    Each,
    Probability,
    check_distinct,
    check_known,
)
from rmsystem.industries.schema.offers import Offer, Resource


class BookingClass(Customers):
    """A class with independent demand: its customers buy this class or nothing."""

    demand: Amount
    """The mean number of requests for one date."""
    advance_purchase: Count = 0
    """The fewest days before the date at which it can be booked. Later requests are refused."""
    commission: Probability = 0.0
    """The share of the price, and of any fee, that its sales channel keeps."""
    cancellation_fee: CancellationFee | None = None
    """What its late cancellations and no-shows pay. By default, nothing."""

    def offer(self, product: Product, requests: Sequence[float], fare: float = 0) -> Offer:
        """Return the class's demand for a product, with its commission and its fee."""
        terms, fee = Terms(commission=self.commission), self.cancellation_fee
        offer = super().offer(product, requests, fare)
        return offer._replace(terms=fee.added_to(terms) if fee else terms)


def check_classes(classes: Sequence[BookingClass], bands: Sequence[int]) -> None:
    """Check the classes' customer keys, and that each can be booked within the horizon."""
    check_customers("classes", classes, bands)
    for index, each in enumerate(classes):
        require(
            each.advance_purchase < bands[0],
            f"classes.{index}.advance_purchase: must be less than the booking horizon, "
            f"{bands[0]} days",
        )


class Kind(Named):
    """A kind of unit, such as a cabin, room type or car group, with its upgrades."""

    upgrade_to: Each[str] = Field(default=[])
    """The better kinds to which its customers may be upgraded at no charge. Upgrades chain."""


class Category(Kind):
    """A cabin or a room type, with its capacity."""

    size: Count
    """The number of seats or rooms."""

    @property
    def resource(self) -> Resource:
        """This cabin or room type as a `Resource`."""
        return Resource(self.name, self.size, self.upgrade_to)


def check_kinds(key: str, kinds: Sequence[Kind]) -> None:
    """Refuse a name used twice, an upgrade to an unknown one, and a cycle of upgrades."""
    names = [each.name for each in kinds]
    check_distinct(key, names, "name")
    for index, each in enumerate(kinds):
        for better in each.upgrade_to:
            check_known(f"{key}.{index}.upgrade_to", better, names)
    try:
        TopologicalSorter({each.name: each.upgrade_to for each in kinds}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            f"{key}.{names.index(cycle[0])}.upgrade_to: the upgrades form a cycle, "
            + " to ".join(cycle)
        ) from None


def check_booked(key: str, name: str | None, table: str, kinds: Sequence[Kind]) -> None:
    """Check that a class books a known kind. It may name none only if there is no choice."""
    names = [each.name for each in kinds]
    if name is None:
        require(len(names) <= 1, f"{key} is missing; choose from {', '.join(names)}")
    else:
        require(names, f"{key}: there are no {table}")
        check_known(key, name, names)


def position(name: str | None, kinds: Sequence[Kind]) -> int:
    """Return the index of the kind with this name, or 0 if no name is given."""
    return 0 if name is None else [each.name for each in kinds].index(name)

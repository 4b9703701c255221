"""The booking classes, and the room types, cabins or car groups, of a scenario file."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from pydantic import Field

from rmsystem.core.errors import InputError, require
from rmsystem.industries.schema.customers import Customers, Named, check_customers
from rmsystem.industries.schema.fields import Amount, Count, Each, check_distinct, check_known
from rmsystem.industries.schema.offers import Resource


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


class Kind(Named):
    upgrade_to: Each[str] = Field(default=[])
    """The better ones that its customers may be given at no charge, and so on from those."""


class Category(Kind):
    """A cabin or a room type."""

    size: Count
    """Its seats or rooms."""

    @property
    def resource(self) -> Resource:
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
    """A class must say which kind it books, if there is a choice."""
    names = [each.name for each in kinds]
    if name is None:
        require(len(names) <= 1, f"{key} is missing; choose from {', '.join(names)}")
    else:
        require(names, f"{key}: there are no {table}")
        check_known(key, name, names)


def position(name: str | None, kinds: Sequence[Kind]) -> int:
    return 0 if name is None else [each.name for each in kinds].index(name)

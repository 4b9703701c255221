"""Cabins, room types and car groups: kinds of unit, and which may stand in for which."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

from pydantic import Field

from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.industries.business import Resource
from rmsystem.industries.parts.fields import Count, Model
from rmsystem.industries.parts.shock import Each


class Kind(Model):
    name: Annotated[str, Field(min_length=1)]
    """Shown in reports."""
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
    for index, each in enumerate(kinds):
        require(each.name not in names[:index], f"{key}.{index}.name: {each.name!r} is used twice")
    for index, each in enumerate(kinds):
        for better in each.upgrade_to:
            check_name(f"{key}.{index}.upgrade_to", better, names)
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
        check_name(key, name, names)


def position(name: str | None, kinds: Sequence[Kind]) -> int:
    return 0 if name is None else [each.name for each in kinds].index(name)


def check_name(key: str, name: str, names: Sequence[str]) -> None:
    if name not in names:
        raise InputError(f"{key}: {unknown_name('name', name, names)}")

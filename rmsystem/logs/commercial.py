"""A hotel's commercial settings: what its log does not say about its rooms, costs and prices."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Self
from unicodedata import normalize

from pydantic import BeforeValidator, Field, model_validator

from rmsystem.core.errors import require
from rmsystem.core.terms import Terms
from rmsystem.demand.elasticity import MOST_ELASTIC
from rmsystem.industries.schema.classes import Category, check_kinds
from rmsystem.industries.schema.fees import CancellationFee
from rmsystem.industries.schema.fields import (
    Amount,
    Model,
    Number,
    Probability,
    check_distinct,
)


def _texts(value: object) -> object:
    """One value stands for a list of one, and a number for its text."""
    values = [value] if isinstance(value, str | int | float) else value
    return [str(each) for each in values] if hasattr(values, "__iter__") else value


def _by_name(value: object) -> object:
    """A mapping from names to sizes stands for room types without upgrades."""
    if isinstance(value, Mapping):
        return [{"name": name, "size": size} for name, size in value.items()]
    return value


Texts = Annotated[list[str], BeforeValidator(_texts)]


def label_key(label: str) -> str:
    """Return what is compared of a log's label: not its case, spacing or Unicode form."""
    return " ".join(normalize("NFKC", label).split()).casefold()


def is_among(label: str, names: Iterable[str]) -> bool:
    """Tell whether a log's label is one of the names that the user gave."""
    return label_key(label) in map(label_key, names)


class RoomType(Category):
    """A room type, with the log's names for it."""

    codes: Texts = Field(default_factory=list)
    """The log's names for this type, other than its `name`."""


class FeeRule(CancellationFee):
    """A cancellation fee, and the bookings that it applies to."""

    rate_plan: Texts = Field(default_factory=list)
    """The rate plans that it applies to. By default, all."""
    deposit: Texts = Field(default_factory=list)
    """The kinds of deposit that it applies to. By default, all."""


class CommercialSettings(Model):
    """The keys that a property file, a replay and a fitted scenario share."""

    walk_cost: Amount = 1.0
    """What a walk costs beyond the lost stay, in nights at its own rate."""
    must_accept: Texts = Field(default_factory=list)
    """The segments that no policy may refuse while it has a room to sell."""
    room_cost: Amount = 0.0
    """What an occupied room costs for a night, such as cleaning, energy and breakfast."""
    elasticity: Annotated[Number[float], Field(ge=0, le=MOST_ELASTIC)] = 1.0
    """The percentage of demand that a rise of 1% in the logged rates would lose. A log cannot show
    it. At 1, the logged rates are the best ones while rooms are ample."""
    commissions: dict[str, Probability] = Field(default_factory=dict)
    """The share of the price that each channel keeps, or each segment if the log has no channel."""
    cancellation_fees: list[FeeRule] = Field(default_factory=list)
    """What late cancellations and no-shows pay, by rate plan or deposit: a share of the price, or
    some nights. The first rule that fits a booking applies."""
    room_types: Annotated[list[RoomType], BeforeValidator(_by_name)] = Field(default_factory=list)
    """The room types, with their sizes, the log's codes for them, and the better types to which
    guests may be upgraded. Without them, all rooms are one pool. Their sizes must add up to any
    capacity that is given."""

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        check_kinds("room_types", self.room_types)
        check_distinct("commissions", map(label_key, self.commissions))
        places = self.room_type_places()
        for at, each in enumerate(self.room_types):
            for code in (each.name, *each.codes):
                other = self.room_types[places[label_key(code)]].name
                require(other == each.name, f"room_types.{at}: {code!r} also stands for {other!r}")
        return self

    def room_type_places(self) -> dict[str, int]:
        """Return the index in `room_types` of each name and code, by its `label_key`."""
        types = enumerate(self.room_types)
        return {label_key(code): at for at, each in types for code in (each.name, *each.codes)}

    def terms(self, channel: str, rate_plan: str, deposit: str) -> Terms:
        """Return the terms of a booking with these labels, with its commission and its fee."""
        shares = (share for name, share in self.commissions.items() if is_among(channel, [name]))
        terms = Terms(channel, rate_plan, deposit, commission=next(shares, 0.0))
        for rule in self.cancellation_fees:
            plans, deposits = rule.rate_plan or [rate_plan], rule.deposit or [deposit]
            if is_among(rate_plan, plans) and is_among(deposit, deposits):
                return rule.added_to(terms)
        return terms

"""A scenario's `[[events]]`: changes to demand, fares or capacity on given dates."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.core.network import Network
from rmsystem.engine.scenario import Revision
from rmsystem.industries.schema.fields import Amount, Count, Model

MAX_UNITS = 10**15  # so that counts stay exact
Factor = Annotated[Amount, Field(le=1000)]


class Event(Model):
    """A change to demand, fares or capacity on a range of dates. Overlapping events multiply."""

    name: str = ""
    """The name by which `--set` and `--vary` refer to it."""
    start: Count
    """The first date affected. Day 0 starts the warm-up."""
    days: Annotated[Count, Field(ge=1)] | None = None
    """The number of dates affected. By default, the change is permanent."""
    demand_factor: Factor = 1.0
    """Multiplies the demand for those dates. No seller is told."""
    price_factor: Factor = 1.0
    """Multiplies the list fares of those dates."""
    capacity_factor: Factor = 1.0
    """Multiplies the capacity of those dates, which is then rounded."""
    notice: Count | None = None
    """How many days before `start` the seller learns of the change in capacity. By default, it
    knows from the outset."""
    classes: list[str] = Field(default=[])
    """The classes or segments whose demand or fares change. By default, all."""
    markets: list[str] = Field(default=[])
    """The markets whose demand or fares change. By default, all."""
    resources: list[str] = Field(default=[])
    """The legs, cabins, room types or car groups whose capacity changes. By default, all."""

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        """Refuse keys that do not apply to the factors given.

        An event that changes nothing passes, so that a sweep can start from it.
        """
        if self.capacity_factor == 1 and (self.demand_factor, self.price_factor) != (1, 1):
            require(
                not self.resources,
                "resources go with capacity_factor; choose demand or fares by classes or markets",
            )
            require(
                self.notice is None, "notice goes with capacity_factor; nobody is told of demand"
            )
        if self.capacity_factor != 1 and self.demand_factor == self.price_factor == 1:
            require(
                not (self.classes or self.markets),
                "classes and markets go with demand_factor or price_factor; "
                "choose capacity by resources",
            )
        return self

    @property
    def dates(self) -> slice:
        """The dates affected, as a slice of a table by date."""
        return slice(self.start, None if self.days is None else self.start + self.days)


def peak_demand(events: Sequence[Event]) -> float:
    """Return an upper bound on the factor by which events multiply any date's demand."""
    rises = [event for event in events if event.demand_factor > 1]
    return max(
        (
            math.prod(
                each.demand_factor
                for each in rises
                if 0 <= day - each.start < (each.days or np.inf)
            )
            for day in {event.start for event in rises}
        ),
        default=1.0,
    )


def with_events(
    table: Floats,
    events: Sequence[Event],
    key: Literal["demand_factor", "price_factor"],
    network: Network,
) -> Floats:
    """Apply the events' demand or price factors to a table by date and product."""
    classes = [network.classes[product.fare_class] for product in network.products]
    markets = [product.market for product in network.products]
    for index, event in enumerate(events):
        if (factor := getattr(event, key)) != 1:
            touched = _among(classes, event.classes, f"events.{index}.classes")
            touched &= _among(markets, event.markets, f"events.{index}.markets")
            require(touched.any(), f"events.{index}: none of its classes is sold in its markets")
            table = table.copy()
            table[event.dates, touched] *= factor
    return table


def capacity_with_events(
    units: Floats, events: Sequence[Event], network: Network
) -> tuple[Ints, tuple[Revision, ...]]:
    """Apply the events' capacity factors to `units`, a table by day and kind.

    Returns:
        The capacity known when selling starts, by day and resource, and the revisions that the
        seller learns of later.
    """
    news = sorted(
        (-np.inf if event.notice is None else event.start - event.notice, index)
        for index, event in enumerate(events)
        if event.capacity_factor != 1
    )
    planned = known = network.pooled(np.rint(units).astype(np.int64))
    revisions, units = [], units.copy()
    for day, index in news:
        event = events[index]
        touched = _among(network.kinds, event.resources, f"events.{index}.resources")
        units[event.dates, touched] *= event.capacity_factor
        require(
            units.max() <= MAX_UNITS,
            f"events.{index}.capacity_factor: gives over {MAX_UNITS:,} units",
        )
        before, known = known, network.pooled(np.rint(units).astype(np.int64))
        if day <= 1 - network.horizon:
            planned = known
        else:
            revisions.append(Revision(int(day), known - before))
    return planned, tuple(revisions)


def _among(labels: Sequence[str], chosen: Sequence[str], key: str) -> Bools:
    """Mark the labels that are in `chosen`, or all of them if it is empty."""
    for name in sorted(set(chosen) - set(labels)):
        raise InputError(f"{key}: {unknown_name('name', name, filter(None, labels))}")
    return np.isin(labels, chosen) if chosen else np.ones(len(labels), dtype=bool)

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
    """Factors on some dates. Where events overlap, they multiply."""

    name: str = ""
    """For `--set`."""
    start: Count
    """The first date that it touches. Day 0 starts the warm-up."""
    days: Annotated[Count, Field(ge=1)] | None = None
    """For how many dates it lasts. By default, for good."""
    demand_factor: Factor = 1.0
    """Multiplies the demand for those dates. No seller is told."""
    price_factor: Factor = 1.0
    """Multiplies their list fares."""
    capacity_factor: Factor = 1.0
    """Multiplies their capacity, which is then rounded."""
    notice: Count | None = None
    """Days before `start` at which the seller learns of the capacity. By default, it knows."""
    classes: list[str] = Field(default=[])
    """The classes or segments whose demand or fares change. By default, all."""
    markets: list[str] = Field(default=[])
    """Likewise, the markets."""
    resources: list[str] = Field(default=[])
    """The legs, cabins, room types or car groups whose capacity changes. By default, all."""

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        """An event that changes nothing passes, so that a sweep can start from it."""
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
        return slice(self.start, None if self.days is None else self.start + self.days)


def peak_demand(events: Sequence[Event]) -> float:
    """No date's demand is multiplied by more than this."""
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
    """Apply their factors to a table by date and product."""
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
    """From units by day and kind: the capacity known at the outset, and the news that follows."""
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
    for name in sorted(set(chosen) - set(labels)):
        raise InputError(f"{key}: {unknown_name('name', name, filter(None, labels))}")
    return np.isin(labels, chosen) if chosen else np.ones(len(labels), dtype=bool)

"""One pool of capacity, sold as several options among which customers choose."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rmsystem.core.errors import check_cells, require
from rmsystem.core.network import Product
from rmsystem.demand.logit import LogitDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.business import Business
from rmsystem.industries.schema.customers import Customers, Named, check_customers
from rmsystem.industries.schema.fields import (
    Amount,
    Count,
    Each,
    Lengths,
    Number,
    band_of,
    check_band_starts,
    check_by_band,
    check_distinct,
    check_known,
)
from rmsystem.industries.schema.offers import Offer, Resource

Utility = Annotated[Number[float], Field(ge=-100, le=100)]
Slope = Annotated[Number[float], Field(ge=-1e6, le=-1e-9)]


class Option(Named):
    """A kind of room, fare or car, as the customer sees it."""

    price: Amount
    """The list price of one day."""
    lowest: Amount | None = None
    """The lowest price that a policy may ask. By default, the list price."""
    highest: Amount | None = None
    """The highest price that a policy may ask. By default, the list price."""
    advance_purchase: Count = 0
    """The fewest days before the date at which it can be booked: 0, or one of `booking_bands`."""

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest prices that a policy may ask for one day."""
        low, high = (self.price if end is None else end for end in (self.lowest, self.highest))
        return low, high

    @model_validator(mode="after")
    def _bounds_hold(self) -> Self:
        low, high = self.bounds
        require(low <= self.price <= high, "the price must lie between lowest and highest")
        return self


class Segment(Customers):
    """Customers who share one multinomial logit model."""

    demand: Amount
    """The mean number of arrivals for one date, whether or not they buy."""
    constants: Annotated[dict[str, Utility], Field(min_length=1)]
    """The utility of each option at a price of 0. An option left out is never considered."""
    slopes: Annotated[Each[Slope], Field(min_length=1)]
    """The price coefficient, in utility per unit of the daily price. It is negative: one number, or
    one per band."""
    no_purchase: Utility = 0.0
    """The utility of buying nothing."""
    lengths: Lengths = Field(default=[1.0])
    """The shares of customers who want 1 day, 2 days, and so on."""


class Assortment(Business):
    """A scenario in which customers choose by the multinomial logit."""

    industry: Literal["choice"] = "choice"
    """Selects this kind of scenario in a file."""
    capacity: Count
    """The number of units, which all options share."""
    unit: Literal["room", "seat", "car"] = "room"
    """What reports call a unit of capacity."""
    options: Annotated[list[Option], Field(min_length=1)]
    """The options for sale, in any order."""
    segments: Annotated[list[Segment], Field(min_length=1)]
    """The customer segments."""

    @property
    def unit_day(self) -> str:  # type: ignore[override]
        """What reports call one unit of capacity for one day."""
        return {"room": "room-night", "seat": "seat", "car": "car-day"}[self.unit]

    def check_tables(self) -> None:
        """Check the options and segments, and refuse seasons or events that move prices."""
        require(set(self.price_season) == {1}, "price_season: list prices are fixed under choice")
        is_fixed = all(each.price_factor == 1 for each in self.events)
        require(is_fixed, "events: list prices are fixed here")
        names, bands = [each.name for each in self.options], self.booking_bands
        check_distinct("options", names, "name")
        for index, option in enumerate(self.options):
            check_band_starts(f"options.{index}", option.advance_purchase, bands)
        check_customers("segments", self.segments, bands)
        for index, segment in enumerate(self.segments):
            check_by_band(f"segments.{index}.slopes", segment.slopes, bands)
            for name in segment.constants:
                check_known(f"segments.{index}.constants", name, names, "option")
        customers = self.demand_factor * sum(each.demand for each in self.segments)
        cells = int(customers * self.dates_sold * len(names))
        check_cells(cells, "the table of choices", "demand, options or days")

    def resources(self) -> list[Resource]:
        """Return the capacity as a single resource."""
        return [Resource(self.name, self.capacity)]

    def offers(self) -> list[Offer]:
        """Return an arrival stream for each segment and length. `build` adds their choice."""
        return [
            each.offer(
                Product(each.name, self.segments.index(each), length),
                [each.demand * day * share for day in each.weekdays],
            )
            for each, length, share in self._streams()
        ]

    def build(self) -> Scenario:
        """Build a scenario in which each arrival chooses among the options of its own length."""
        arrivals, streams = self.arrivals(), self._streams()
        options = sorted(self.options, key=lambda each: -each.price)
        lengths = sorted({length for _, length, _ in streams})
        stays = [(option, length) for option in options for length in lengths]
        products = tuple(
            Product(
                option.name if lengths == [1] else f"{option.name}, {length}-day",
                options.index(option),
                length,
                advance_purchase=option.advance_purchase,
                price_range=(option.bounds[0] * length, option.bounds[1] * length),
            )
            for option, length in stays
        )
        classes = tuple(option.name for option in options)
        network = replace(arrivals.network, classes=classes, products=products)
        constants = [
            [
                each.constants.get(option.name, -np.inf) - each.no_purchase
                if length == wanted
                else -np.inf
                for option, length in stays
            ]
            for each, wanted, _ in streams
        ]
        band = band_of(self.booking_bands, network)
        slopes = [np.take(each.slopes, band, mode="clip") / length for each, length, _ in streams]
        fares = np.array([option.price * length for option, length in stays])
        demand = LogitDemand(network, arrivals, np.array(constants), np.array(slopes), fares)
        return self.scenario_of(network, demand, fares[None], self.resources())

    def _streams(self) -> list[tuple[Segment, int, float]]:
        """Return each segment and length that has demand, with its share of the segment."""
        return [
            (each, length, share / sum(each.lengths))
            for each in self.segments
            for length, share in enumerate(each.lengths, start=1)
            if share > 0
        ]

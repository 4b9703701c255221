"""One pool of capacity, sold as several options among which customers choose."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rmsystem.core.errors import check_cells, require, unknown_name
from rmsystem.core.product import Product
from rmsystem.demand.logit import LogitDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.business import Business, Offer, Resource
from rmsystem.industries.parts.fields import Amount, Chance, Count, Model, Number, Shares, Week
from rmsystem.industries.parts.shock import Each

Utility = Annotated[Number[float], Field(ge=-100, le=100)]
Slope = Annotated[Number[float], Field(ge=-1e6, le=-1e-9)]


class Option(Model):
    """A kind of room, fare or car, as the customer sees it."""

    name: Annotated[str, Field(min_length=1)]
    """Shown in reports."""
    price: Amount
    """The list price of one day."""
    lowest: Amount | None = None
    """The least that a policy may ask. By default, the list price."""
    highest: Amount | None = None
    """The most that a policy may ask. By default, the list price."""
    advance_purchase: Count = 0
    """Must be booked at least this many days before the date: 0, or one of `booking_bands`."""

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = (self.price if end is None else end for end in (self.lowest, self.highest))
        return low, high

    @model_validator(mode="after")
    def _bounds_hold(self) -> Self:
        low, high = self.bounds
        require(low <= self.price <= high, "the price must lie between lowest and highest")
        return self


class Segment(Model):
    """Customers with the same tastes."""

    name: Annotated[str, Field(min_length=1)]
    """For `--set`, and for the `classes` of a shock."""
    arrivals: Amount
    """Mean customers for one date, buyers or not."""
    booking_curve: Shares
    """The share of them that comes in each of `booking_bands`."""
    constants: Annotated[dict[str, Utility], Field(min_length=1)]
    """The utility of each option at a price of 0. An option left out is never considered."""
    slopes: Annotated[Each[Slope], Field(min_length=1)]
    """The utility of one more unit of money a day: one for all bands, or one for each."""
    no_purchase: Utility = 0.0
    """The utility of leaving."""
    lengths: Annotated[Shares, Field(max_length=366)] = Field(default=[1.0])
    """The share that wants 1 day, 2 days, and so on."""
    weekdays: Week = Field(default=[1.0] * 7)
    """Factors on the arrivals, Sunday first."""
    cancel_rate: Chance = 0.0
    """The chance that a booking is cancelled on any one day."""
    no_show: Chance = 0.0
    """The chance that a booking still held on the day does not turn up."""


class Assortment(Business):
    """A scenario in which customers choose by the multinomial logit."""

    industry: Literal["choice"] = "choice"
    capacity: Count
    """Units, which all options share."""
    unit: Literal["room", "seat", "car"] = "room"
    """What reports call them."""
    options: Annotated[list[Option], Field(min_length=1)]
    """What is for sale, in any order."""
    segments: Annotated[list[Segment], Field(min_length=1)]
    """Who comes."""

    @property
    def unit_day(self) -> str:  # type: ignore[override]
        return {"room": "room-night", "seat": "seat", "car": "car-day"}[self.unit]

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        require(set(self.price_season) == {1}, "price_season: list prices are fixed under choice")
        require(all(each.fares == 1 for each in self.events), "events: list prices are fixed here")
        names, bands = [each.name for each in self.options], self.booking_bands
        for index, option in enumerate(self.options):
            key = f"options.{index}"
            require(option.name not in names[:index], f"{key}.name: {option.name!r} is used twice")
            require(
                option.advance_purchase in (0, *bands[1:]),
                f"{key}.advance_purchase: must be 0, or one of booking_bands after the first",
            )
        taken = [each.name for each in self.segments]
        for index, segment in enumerate(self.segments):
            key = f"segments.{index}"
            require(
                segment.name not in taken[:index], f"{key}.name: {segment.name!r} is used twice"
            )
            self.check_curve(f"{key}.booking_curve", segment.booking_curve)
            require(
                len(segment.slopes) in (1, len(bands)),
                f"{key}.slopes: needs 1, or {len(bands)}: one for each of booking_bands",
            )
            for name in sorted(segment.constants.keys() - names):
                raise ValueError(f"{key}.constants: {unknown_name('option', name, names)}")
        customers = self.demand_factor * sum(each.arrivals for each in self.segments)
        dates = self.warm_up + self.days * self.batches + bands[0]
        check_cells(
            int(customers * dates * len(names)), "the table of choices", "arrivals, options or days"
        )
        return self

    def resources(self) -> list[Resource]:
        return [Resource(self.name, self.capacity)]

    def offers(self) -> list[Offer]:
        """The arrivals: a stream for each segment and length, which `build` then lets choose."""
        return [
            Offer(
                Product(each.name, self.segments.index(each), length),
                class_name=each.name,
                fares=[0] * 7,
                requests=[each.arrivals * day * share for day in each.weekdays],
                booking_curve=each.booking_curve,
                cancel_rate=each.cancel_rate,
                no_show=each.no_show,
            )
            for each, length, share in self._streams()
        ]

    def build(self) -> Scenario:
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
        band = self._bands(network)
        slopes = [np.take(each.slopes, band, mode="clip") / length for each, length, _ in streams]
        fares = np.array([option.price * length for option, length in stays])
        demand = LogitDemand(network, arrivals, np.array(constants), np.array(slopes), fares)
        return self.scenario_of(network, demand, fares[None], self.resources())

    def _streams(self) -> list[tuple[Segment, int, float]]:
        return [
            (each, length, share / sum(each.lengths))
            for each in self.segments
            for length, share in enumerate(each.lengths, start=1)
            if share > 0
        ]

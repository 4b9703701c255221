"""What airlines and hotels share when customers have a willingness to pay, and may have rivals."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from rmsystem.core.arrays import Ints
from rmsystem.core.errors import InputError, check_cells, require
from rmsystem.core.product import Product
from rmsystem.demand.model import Demand
from rmsystem.demand.tastes import Shelf, Tastes
from rmsystem.demand.willingness import WillingnessDemand
from rmsystem.engine.scenario import Rival, Scenario
from rmsystem.industries.business import Business, Offer
from rmsystem.industries.markets.parts import Competitor, Customers, Name, Terms


class Crowd(NamedTuple):
    """One segment in one market."""

    market: str
    segment: Customers
    requests: float  # for one date
    reference: float  # the fare that all would pay


class Listing(NamedTuple):
    """A product of one seller."""

    product: Product
    fare: float
    restrictions: Sequence[str]


class Market(Business):
    segments: Sequence[Customers]
    rivals: Sequence[Competitor]
    seller: Name = "us"
    """What reports call the first seller, whose policies are compared."""

    @abstractmethod
    def crowds(self) -> list[Crowd]:
        """Who comes."""

    @abstractmethod
    def listings(self) -> tuple[list[str], list[Listing]]:
        """The classes, dearest first, and the products."""

    @abstractmethod
    def check_seller(self, is_rival: bool) -> None:
        """Refuse tables that do not fit together. Each message starts with its key."""

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        """The tables are checked first, since the size depends on them."""
        require(not self.shock, "shock: a market takes demand_cv and market_cv in its place")
        check_distinct("segments", (each.name for each in self.segments))
        check_distinct("rivals", (each.name for each in self.rivals))
        for index, segment in enumerate(self.segments):
            self.check_curve(f"segments.{index}.booking_curve", segment.booking_curve)
            require(
                len(segment.frat5) in (1, len(self.booking_bands)),
                f"segments.{index}.frat5: needs one number, or one for each of booking_bands",
            )
        self.check_seller(is_rival=False)
        for index, rival in enumerate(self.rivals):
            key = f"rivals.{index}"
            require(rival.name != self.seller, f"{key}.name: {rival.name!r} is the first seller's")
            require(
                all(event.demand == 1 for event in rival.events or ()),
                f"{key}.events: all sellers share demand, so change it in the scenario's events",
            )
            with _under(f"{key}."):
                self._as_seller(rival).check_seller(is_rival=True)
        Business._fits_in_memory(self)  # type: ignore[operator]
        return self

    def check_terms(self, key: str, classes: Sequence[Terms]) -> None:
        check_distinct(key, (each.name for each in classes))
        for index, each in enumerate(classes):
            require(
                each.advance_purchase in (0, *self.booking_bands[1:]),
                f"{key}.{index}.advance_purchase: must be 0, or in booking_bands after the first",
            )
            check_distinct(f"{key}.{index}.restrictions", each.restrictions)
            for restriction in each.restrictions:
                self.check_cost(f"{key}.{index}.restrictions", restriction)

    def check_cost(self, key: str, restriction: str) -> None:
        for segment in self.segments:
            require(
                restriction in segment.costs,
                f"{key}: segment {segment.name!r} has no {restriction!r} among its costs; "
                "give 0 if it does not mind",
            )

    def offers(self) -> list[Offer]:
        """The arrivals, which `build` then lets choose."""
        rank = {each.name: index for index, each in enumerate(self.segments)}
        return [
            Offer(
                Product(f"{market}, {each.name}", rank[each.name], market=market),
                class_name=each.name,
                fares=[0] * 7,
                requests=[requests * day for day in each.weekdays],
                booking_curve=each.booking_curve,
                cancel_rate=each.cancel_rate,
                no_show=each.no_show,
                party_sizes=each.party_sizes,
            )
            for market, each, requests, _ in self.crowds()
        ]

    def build(self) -> Scenario:
        arrivals, crowds = self.arrivals(), self.crowds()
        restrictions = sorted({name for each in self.segments for name in each.costs})
        markets = tuple(dict.fromkeys(each.market for each in crowds))
        tastes = _tastes_of(crowds, markets, restrictions, self._bands(arrivals.network))
        sellers = [self._alone(1.0, arrivals, markets, restrictions)]
        for index, rival in enumerate(self.rivals):
            with _under(f"rivals.{index}."):
                seller = self._as_seller(rival)
                sellers.append(seller._alone(rival.fare_factor, arrivals, markets, restrictions))
        dates = self.warm_up + self.days * self.batches + self.booking_bands[0]
        options = sum(shelf.most_options for _, shelf in sellers)
        check_cells(
            int(arrivals.means.sum(axis=1).mean() * dates * options),
            "the table of choices",
            "demand_factor, days, warm_up, or the paths and classes of the widest market",
        )
        selling = {at: shelf for at, (alone, shelf) in enumerate(sellers) if alone.capacity.any()}
        scenarios = []
        for at, (alone, shelf) in enumerate(sellers):
            others = tuple(each for other, each in selling.items() if other != at)
            demand = WillingnessDemand(arrivals, tastes, shelf, at, others)
            scenarios.append(replace(alone, demand=demand))
        theirs = zip(self.rivals, scenarios[1:], strict=True)
        rivals = tuple(Rival(rival.name, scenario, rival.policy) for rival, scenario in theirs)
        return replace(scenarios[0], seller=self.seller, rivals=rivals)

    def _as_seller(self, rival: Competitor) -> Self:
        return self.model_copy(update=rival.own_keys)

    def _alone(
        self, factor: float, arrivals: Demand, markets: tuple[str, ...], restrictions: list[str]
    ) -> tuple[Scenario, Shelf]:
        """This seller's stock and fares, with customers who have yet to be given its options."""
        (classes, listings), resources = self.listings(), self.resources()
        network = self.network_of([each.product for each in listings], classes, resources)
        fares = self.list_fares(network, factor * np.array([[each.fare for each in listings]]))
        counts = [[each.restrictions.count(name) for name in restrictions] for each in listings]
        shelf = Shelf(network, fares, np.array(counts, dtype=float), markets)
        return self.scenario_of(network, arrivals, fares, resources), shelf


def _tastes_of(
    crowds: list[Crowd], markets: tuple[str, ...], restrictions: list[str], band: Ints
) -> Tastes:
    place, segments = {name: at for at, name in enumerate(markets)}, [c.segment for c in crowds]
    return Tastes(
        market=np.array([place[each.market] for each in crowds]),
        reference=np.array([each.reference for each in crowds]),
        frat5=np.array([np.take(each.frat5, band, mode="clip") for each in segments]),
        costs=np.array([[each.costs.get(name, 0.0) for name in restrictions] for each in segments]),
        preference=np.array([each.preference for each in segments]),
    )


@contextmanager
def _under(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}{error}") from None


def check_distinct(key: str, rows: Iterable[Hashable]) -> None:
    seen = set()
    for index, row in enumerate(rows):
        require(row not in seen, f"{key}.{index}: {row!r} comes twice")
        seen.add(row)

"""What airlines and hotels share when customers have a willingness to pay, and may have rivals."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from rmsystem.core.errors import InputError, check_cells, require
from rmsystem.core.network import Product
from rmsystem.demand.tastes import Shelf, Tastes
from rmsystem.demand.willingness import WillingnessDemand
from rmsystem.engine.scenario import Rival, Scenario
from rmsystem.industries.business import Business, Offer
from rmsystem.industries.market_parts import Competitor, Customers, Name, Terms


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
            try:
                self._as_seller(rival).check_seller(is_rival=True)
            except InputError as error:
                raise InputError(f"{key}.{error}") from None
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
        markets = {name: at for at, name in enumerate(dict.fromkeys(c.market for c in crowds))}
        restrictions = sorted({name for each in self.segments for name in each.costs})
        band = self._bands(arrivals.network)
        tastes = Tastes(
            market=np.array([markets[each.market] for each in crowds]),
            reference=np.array([each.reference for each in crowds]),
            frat5=np.array([np.take(each.segment.frat5, band, mode="clip") for each in crowds]),
            costs=np.array([[c.segment.costs.get(r, 0.0) for r in restrictions] for c in crowds]),
            preference=np.array([each.segment.preference for each in crowds]),
        )
        sellers = [self, *map(self._as_seller, self.rivals)]
        factors = [1.0, *(rival.fare_factor for rival in self.rivals)]
        shelves = [
            seller._shelf(factor, restrictions, tuple(markets))
            for seller, factor in zip(sellers, factors, strict=True)
        ]
        requests = arrivals.means.sum(axis=1).mean() * (
            self.warm_up + self.days * self.batches + self.booking_bands[0]
        )
        check_cells(
            int(requests * sum(shelf.most_options for shelf in shelves)),
            "the table of choices",
            "demand_factor, days, warm_up, or the paths and classes of the widest market",
        )
        alone = [
            seller.scenario_of(each.network, arrivals, each.fares, seller.resources())
            for seller, each in zip(sellers, shelves, strict=True)
        ]
        selling = [at for at, scenario in enumerate(alone) if scenario.capacity.any()]
        ours, *theirs = (
            replace(
                scenario,
                demand=WillingnessDemand(
                    arrivals, tastes, shelves[at], at, tuple(shelves[k] for k in selling if k != at)
                ),
            )
            for at, scenario in enumerate(alone)
        )
        rivals = (Rival(r.name, own, r.policy) for r, own in zip(self.rivals, theirs, strict=True))
        return replace(ours, seller=self.seller, rivals=tuple(rivals))

    def _as_seller(self, rival: Competitor) -> Self:
        return self.model_copy(update=rival.own_keys)

    def _shelf(self, factor: float, restrictions: list[str], markets: tuple[str, ...]) -> Shelf:
        classes, listings = self.listings()
        network = self.network_of([each.product for each in listings], classes, self.resources())
        fares = self.list_fares(network, factor * np.array([[each.fare for each in listings]]))
        counts = [[each.restrictions.count(name) for name in restrictions] for each in listings]
        return Shelf(network, fares, np.array(counts, dtype=float), markets)


def check_distinct(key: str, rows: Iterable[Hashable]) -> None:
    seen = set()
    for index, row in enumerate(rows):
        require(row not in seen, f"{key}.{index}: {row!r} comes twice")
        seen.add(row)

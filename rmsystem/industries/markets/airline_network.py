"""An airline network, whose paths serve markets of customers with a willingness to pay."""

from collections.abc import Collection
from typing import ClassVar, Literal

from pydantic import Field

from rmsystem.core.errors import check_cells, require
from rmsystem.core.network import YEAR, Product
from rmsystem.industries.markets.flight_tables import (
    CityPair,
    Fare,
    Leg,
    RivalAirline,
    Route,
    Rows,
    TicketClass,
)
from rmsystem.industries.markets.market import Listing, Market, MarketSegment, Segment
from rmsystem.industries.schema.classes import Kind, check_booked, check_kinds, position
from rmsystem.industries.schema.fields import (
    check_distinct,
    check_known,
)
from rmsystem.industries.schema.offers import Resource

CONNECTION = "connection"  # a restriction that a path has once for each change of plane


class AirlineNetwork(Market):
    """A scenario with a network of daily flights, and optionally rival airlines.

    Customers weigh the fares of their market's paths against the classes' restrictions.
    """

    unit_day: ClassVar[str] = "seat"

    industry: Literal["airline-network"] = "airline-network"
    """Selects this kind of scenario in a file."""
    segments: Rows[Segment]
    """The customer segments, with their willingness to pay and restriction costs."""
    classes: Rows[TicketClass]
    """The fare classes, highest fare first."""
    cabins: list[Kind] = Field(default=[])
    """The cabins of every leg, and the upgrades between them. By default, there is one."""
    legs: Rows[Leg]
    """The flight legs, with their seats."""
    markets: Rows[CityPair]
    """The origin-destination markets, with their demand by segment."""
    paths: Rows[Route]
    """The itineraries that serve each market."""
    fares: Rows[Fare]
    """The fares by market and class. A class is sold only in the markets where it has a fare."""
    rivals: list[RivalAirline] = Field(default=[], max_length=20)
    """The other airlines."""

    def resources(self) -> list[Resource]:
        """Return a resource for each leg, or for each cabin of each leg."""
        if not self.cabins:
            return [Resource(leg.name, leg.seats or 0) for leg in self.legs]
        return [
            Resource(
                f"{leg.name} {cabin.name}",
                leg.cabins[cabin.name],
                tuple(f"{leg.name} {better}" for better in cabin.upgrade_to),
            )
            for leg in self.legs
            for cabin in self.cabins
        ]

    def market_segments(self) -> list[MarketSegment]:
        """Return the demand and reference fare of each segment in each market."""
        lowest = {each.market: each.fare for each in sorted(self.fares, key=lambda f: -f.fare)}
        return [
            MarketSegment(at.name, each, at.demand[each.name], at.reference_fare or lowest[at.name])
            for at in self.markets
            for each in self.segments
        ]

    def listings(self) -> tuple[list[str], list[Listing]]:
        """Return the class names, and a product for each class and path that has a fare."""
        fares = {(each.market, each.fare_class): each.fare for each in self.fares}
        first = {leg.name: at * max(len(self.cabins), 1) for at, leg in enumerate(self.legs)}
        return [each.name for each in self.classes], [
            Listing(
                Product(
                    f"{path.market} by {'+'.join(path.legs)}, {each.name}",
                    rank,
                    resources=tuple(
                        first[leg] + position(each.cabin, self.cabins) for leg in path.legs
                    ),
                    advance_purchase=each.advance_purchase,
                    market=path.market,
                ),
                fares[path.market, each.name],
                each.restrictions + [CONNECTION] * (len(path.legs) - 1),
            )
            for rank, each in enumerate(self.classes)
            for path in self.paths
            if (path.market, each.name) in fares
        ]

    def check_seller(self, is_rival: bool) -> None:
        """Check that one airline's legs, paths, fares and classes agree with the markets."""
        check_cells(YEAR * len(self.paths) * len(self.classes), "paths: their fares", "the paths")
        self.check_terms(self.classes)
        self._check_cabins()
        check_distinct("legs", (each.name for each in self.legs))
        check_distinct("markets", (each.name for each in self.markets))
        check_distinct("paths", ((each.market, *each.legs) for each in self.paths))
        check_distinct("fares", ((each.market, each.fare_class) for each in self.fares))
        legs, markets, classes, segments = (
            dict.fromkeys(each.name for each in rows)
            for rows in (self.legs, self.markets, self.classes, self.segments)
        )
        for index, path in enumerate(self.paths):
            key = f"paths.{index}"
            check_known(key, path.market, markets, "market")
            for leg in path.legs:
                check_known(key, leg, legs, "leg")
            require(len(set(path.legs)) == len(path.legs), f"{key}: a leg comes twice")
            if len(path.legs) > 1:
                self.check_cost(key, CONNECTION)
        for index, fare in enumerate(self.fares):
            check_known(f"fares.{index}", fare.market, markets, "market")
            check_known(f"fares.{index}", fare.fare_class, classes, "class")
        self._check_order()
        flown, priced = ({each.market for each in rows} for rows in (self.paths, self.fares))
        for index, market in enumerate([] if is_rival else self.markets):
            key = f"markets.{index}"
            require(market.name in flown, f"{key}: the market {market.name!r} has no path")
            require(market.name in priced, f"{key}: the market {market.name!r} has no fare")
            _check_one_each(key, "segment", market.demand, segments)
        for index, path in enumerate(self.paths):  # a rival need not fly every market
            require(path.market in priced, f"paths.{index}: the market {path.market!r} has no fare")

    def _check_order(self) -> None:
        """Refuse fares that rise down the list of classes, within a market and cabin.

        Sell-up follows the order of that list.
        """
        rank = {each.name: index for index, each in enumerate(self.classes)}
        above: dict[tuple[str, str | None], Fare] = {}
        for index, row in sorted(enumerate(self.fares), key=lambda x: rank[x[1].fare_class]):
            ladder = row.market, self.classes[rank[row.fare_class]].cabin
            before, above[ladder] = above.get(ladder, row), row
            require(
                row.fare <= before.fare,
                f"fares.{index}: {row.fare_class!r} costs more than {before.fare_class!r} in "
                f"the market {row.market!r}; list classes dearest first",
            )

    def _check_cabins(self) -> None:
        check_kinds("cabins", self.cabins)
        cabins = [each.name for each in self.cabins]
        for index, each in enumerate(self.classes):
            check_booked(f"classes.{index}.cabin", each.cabin, "cabins", self.cabins)
        for index, leg in enumerate(self.legs):
            _check_one_each(f"legs.{index}", "cabin", leg.cabins, cabins)
            require(
                (leg.seats is None) == bool(cabins),
                f"legs.{index}: give seats if there are no cabins, and only then",
            )


def _check_one_each(key: str, kind: str, given: Collection[str], names: Collection[str]) -> None:
    for name in given:
        check_known(key, name, names, kind)
    for name in names:
        require(name in given, f"{key}: needs a number for the {kind} {name!r}")

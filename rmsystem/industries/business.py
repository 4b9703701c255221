"""What the three industries share: the calendar, the booking horizon, and building a scenario."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.errors import check_cells, require
from rmsystem.core.network import YEAR, Network
from rmsystem.core.product import Product
from rmsystem.core.upgrades import with_upgrades
from rmsystem.demand.model import Demand
from rmsystem.demand.poisson import PoissonDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.parts.events import Event, capacity_with_events, peak_demand, with_events
from rmsystem.industries.parts.fields import Amount, Count, Days, Number, PartySizes, Year
from rmsystem.industries.parts.shock import Shock
from rmsystem.industries.spec import Spec

MAX_REQUESTS = 20_000_000


class Offer(NamedTuple):
    """A product, with its fares and demand by weekday."""

    product: Product
    class_name: str
    fares: Sequence[float]
    requests: Sequence[float]
    booking_curve: Sequence[float]
    cancel_rate: float | Sequence[float]  # or by band
    no_show: float
    party_sizes: Sequence[float] | None = None  # by default, the business's


class Resource(NamedTuple):
    """A kind of unit: a leg or its cabin, a room type, or a car group at a station."""

    name: str
    units: float
    upgrade_to: Sequence[str] = ()


def by_day(by_month: Sequence[float]) -> Floats:
    """Join the middles of the months by straight lines."""
    return np.interp(np.arange(YEAR), (np.arange(12) + 0.5) * YEAR / 12, by_month, period=YEAR)


class Business(Spec):
    days: Annotated[Count, Field(ge=1)] = 182
    """Days measured, after the warm-up."""
    warm_up: Count = 120
    """Days served before measuring starts. Day 0 is a Sunday, and 1 January."""
    head_start: Count | None = None
    """The compared policy takes over this many days before the warm-up ends. By default, the
    booking horizon, so that it sells every measured date from the start."""
    auto_warm_up: bool = False
    """Start measuring where a pilot study finds that revenue settles. The takeover stays put."""
    batch_means: bool = False
    """The replications are batches of one long run, each of `days`, with one warm-up."""
    demand_factor: Amount = 1.0
    """Multiplies all demand."""
    capacity_factor: Annotated[Amount, Field(le=1e6)] = 1.0
    """Multiplies the capacity, which is then rounded."""
    demand_cv: Annotated[Amount, Field(le=10)] = 0.0
    """Deviation of a random factor on each date's demand. 0 gives Poisson demand."""
    market_cv: Annotated[Amount, Field(le=10)] = 0.0
    """Deviation of a further random factor, for each market on each date."""
    party_sizes: PartySizes = Field(default=[1.0])
    """The share of requests for 1 unit, 2 units, and so on. A party is all or nothing."""
    events: list[Event] = Field(default=[])
    """Shocks to demand, fares or capacity on given dates."""
    shock: Shock | None = None
    """Makes demand correlated over classes and bands, in place of Poisson."""
    season: Year = Field(default=[1.0] * 12)
    """Demand factors for the middle of each month of a 364-day year, joined by straight lines."""
    price_season: Year = Field(default=[1.0] * 12)
    """Factors on every fare, by month in the same way."""
    denied_cost: Amount = 0.0
    """Paid to each customer denied service, on top of the refund."""
    booking_bands: Annotated[list[Days], Field(min_length=1)]
    """Days to go at which each band of a booking curve starts, falling. The first is the booking
    horizon, and 1 is the day of service."""
    period_days: Days = 1100
    """History is kept by band, split into periods of at most this many days."""
    cycle: Annotated[Number[int], Field(ge=1, le=YEAR)] = 7
    """Forecasters treat dates this far apart as alike: 7 for weekdays, 1 for no pattern."""

    @abstractmethod
    def resources(self) -> list[Resource]:
        """The capacity before `capacity_factor`."""

    @abstractmethod
    def offers(self) -> list[Offer]:
        """The products, dearest class first."""

    @property
    def batches(self) -> int:
        return self.replications if self.batch_means else 1

    @property
    def is_stationary(self) -> bool:
        return len(set(self.season)) == len(set(self.price_season)) == 1 and not self.events

    @field_validator("booking_bands")
    @classmethod
    def _bands_fall(cls, bands: list[int]) -> list[int]:
        require(all(a > b for a, b in pairwise(bands)), "must fall, such as [30, 7, 1]")
        return bands

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        require(
            not (self.batch_means and self.precision),
            "precision adds replications, so it cannot go with batch_means",
        )
        require(
            not (self.events and (self.auto_warm_up or self.batch_means)),
            "events leave no steady state, so they cannot go with auto_warm_up or batch_means",
        )
        offers = self.offers()
        a_date = sum(sum(offer.requests) / 7 for offer in offers) * max(self.season)
        a_date *= peak_demand(self.events)
        if self.shock:
            require(not self.demand_cv, "give demand_cv or a shock, not both")
            require(not self.market_cv, "give market_cv or a shock, not both")
            require(self._party_sizes(offers) is None, "give party_sizes or a shock, not both")
            classes = list(dict.fromkeys(offer.class_name for offer in offers))
            a_date += self.shock.check(classes, len(self.booking_bands))
        requests = (
            self.demand_factor
            * a_date
            * (self.warm_up + self.days * self.batches + self.booking_bands[0])
        )
        require(
            requests <= MAX_REQUESTS,
            f"a replication would draw about {requests:,.0f} requests, above the limit of "
            f"{MAX_REQUESTS:,}: reduce demand_factor, days or warm_up",
        )
        return self

    def check_curve(self, key: str, curve: Sequence[float]) -> None:
        bands = len(self.booking_bands)
        require(
            len(curve) == bands,
            f"{key}: needs {bands} shares, one for each of booking_bands, and has {len(curve)}",
        )

    def build(self) -> Scenario:
        arrivals = self.arrivals()
        by_weekday = np.array([offer.fares for offer in self.offers()], dtype=float).T
        fares = self.list_fares(arrivals.network, by_weekday)
        return self.scenario_of(
            arrivals.network, replace(arrivals, fares=fares), fares, self.resources()
        )

    def arrivals(self) -> PoissonDemand:
        """Who comes for each of `offers`, as yet without fares."""
        offers = self.offers()
        classes = tuple(dict.fromkeys(offer.class_name for offer in offers))
        network = self.network_of([offer.product for offer in offers], classes, self.resources())
        weekly = self.demand_factor * np.array([offer.requests for offer in offers]).T
        demand = PoissonDemand(
            network,
            means=with_events(self._by_date(weekly, self.season), self.events, "demand", network),
            timing=self._timing(offers, network),
            fares=np.zeros((1, len(offers))),
            cancel_rate=self._cancel_rates(offers, network),
            no_show=np.array([offer.no_show for offer in offers]),
            cv=self.demand_cv,
            market_cv=self.market_cv,
            party_sizes=self._party_sizes(offers),
        )
        if self.shock:
            return self.shock.applied_to(demand, self._bands(network), self.demand_factor)
        return demand

    def network_of(
        self, products: Sequence[Product], classes: Sequence[str], resources: Sequence[Resource]
    ) -> Network:
        """The products name `resources` by position."""
        network = Network(
            resources=tuple(each.name for each in resources),
            classes=tuple(classes),
            products=tuple(products),
            periods=self._periods(products),
            denied_cost=self.denied_cost,
            cycle=self.cycle,
        )
        return with_upgrades(network, {each.name: each.upgrade_to for each in resources})

    def list_fares(self, network: Network, by_weekday: Floats) -> Floats:
        """By date and product."""
        fares = self._by_date(by_weekday, self.price_season)
        return with_events(fares, self.events, "fares", network)

    def scenario_of(
        self, network: Network, demand: Demand, fares: Floats, resources: Sequence[Resource]
    ) -> Scenario:
        units = self.capacity_factor * np.array([each.units for each in resources])
        by_day = np.tile(units, (self._calendar if self.events else 1, 1))
        capacity, revisions = capacity_with_events(by_day, self.events, network)
        head_start = network.horizon if self.head_start is None else self.head_start
        return Scenario(
            network,
            demand,
            capacity,
            fares,
            self.days,
            self.warm_up,
            head_start,
            revisions=revisions,
        )

    @property
    def _calendar(self) -> int:
        """The dates after which all repeats. With events, that is a year after the last is sold."""
        last_sold = self.warm_up + self.days * self.batches + self.booking_bands[0]
        return YEAR * (last_sold // YEAR + 2) if self.events else YEAR

    def _by_date(self, by_weekday: Floats, season: Sequence[float]) -> Floats:
        check_cells(self._calendar * by_weekday.shape[1], "the calendar", "days or the products")
        date = np.arange(self._calendar)
        return by_day(season)[date % YEAR, None] * by_weekday[date % len(by_weekday)]

    def _party_sizes(self, offers: list[Offer]) -> Floats | None:
        given = [offer.party_sizes or self.party_sizes for offer in offers]
        largest = max(map(len, given))
        if largest == 1:
            return None
        shares = np.array([[*each, *[0] * (largest - len(each))] for each in given], dtype=float)
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))

    def _periods(self, products: Sequence[Product]) -> tuple[int, ...]:
        edges = {*self.booking_bands, *(product.advance_purchase for product in products), 0}
        return tuple(
            start
            for high, low in pairwise(sorted(edges, reverse=True))
            for start in range(high, low, -self.period_days)
        )

    def _bands(self, network: Network) -> Ints:
        """The band of each period."""
        begun = np.array(self.booking_bands) >= np.array(network.periods)[:, None]
        return np.asarray(begun.sum(axis=1) - 1)

    def _cancel_rates(self, offers: list[Offer], network: Network) -> Floats:
        by_band = [np.broadcast_to(offer.cancel_rate, len(self.booking_bands)) for offer in offers]
        return np.array(by_band)[:, self._bands(network)]

    def _timing(self, offers: list[Offer], network: Network) -> Floats:
        """Spread each band's share evenly over its days."""
        bands, band = np.array(self.booking_bands), self._bands(network)
        a_day = np.array([offer.booking_curve for offer in offers]) / -np.diff(bands, append=0)
        timing: Floats = a_day[:, band] * network.period_days
        return ratio(timing, timing.sum(axis=1, keepdims=True))

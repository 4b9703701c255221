"""What the three industries share: the calendar, the booking horizon, and building a scenario."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.errors import require
from rmsystem.core.network import YEAR, Network, Product
from rmsystem.demand.poisson import PoissonDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.fields import Amount, Count, Days, Number, Year
from rmsystem.industries.shock import Shock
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
    def units(self) -> int:
        """The capacity before `capacity_factor`."""

    @abstractmethod
    def offers(self) -> list[Offer]:
        """The products, dearest class first."""

    @property
    def batches(self) -> int:
        return self.replications if self.batch_means else 1

    @property
    def is_stationary(self) -> bool:
        return len(set(self.season)) == len(set(self.price_season)) == 1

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
        offers = self.offers()
        a_date = sum(np.mean(offer.requests) for offer in offers) * max(self.season)
        if self.shock:
            require(not self.demand_cv, "give demand_cv or a shock, not both")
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
        offers = self.offers()
        network = Network(
            resources=(self.name,),
            classes=tuple(dict.fromkeys(offer.class_name for offer in offers)),
            products=tuple(offer.product for offer in offers),
            periods=self._periods(offers),
            denied_cost=self.denied_cost,
            cycle=self.cycle,
        )
        weekly = self.demand_factor * np.array([offer.requests for offer in offers]).T
        day = np.arange(YEAR)
        by_weekday = np.array([offer.fares for offer in offers], dtype=float).T
        fares = by_day(self.price_season)[:, None] * by_weekday[day % 7]
        demand = PoissonDemand(
            network,
            means=by_day(self.season)[:, None] * weekly[day % 7],
            timing=self._timing(offers, network),
            fares=fares,
            cancel_rate=self._cancel_rates(offers, network),
            no_show=np.array([offer.no_show for offer in offers]),
            cv=self.demand_cv,
        )
        if self.shock:
            demand = self.shock.applied_to(demand, self._bands(network), self.demand_factor)
        capacity = np.array([[round(self.units() * self.capacity_factor)]])
        head_start = network.horizon if self.head_start is None else self.head_start
        return Scenario(network, demand, capacity, fares, self.days, self.warm_up, head_start)

    def _periods(self, offers: list[Offer]) -> tuple[int, ...]:
        edges = {*self.booking_bands, *(offer.product.advance_purchase for offer in offers), 0}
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

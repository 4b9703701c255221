"""Demand from customers with a willingness to pay, as one seller meets it."""

from dataclasses import dataclass, field

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.forecast import Forecast
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.poisson import PoissonDemand
from rmsystem.demand.requests import Requests
from rmsystem.demand.sell_up import Shares, shares_of
from rmsystem.demand.tastes import Shelf, Tastes


@dataclass(frozen=True)
class WillingnessDemand:
    """Every seller draws the same customers, row for row, with only its own options."""

    arrivals: PoissonDemand  # whose products are the streams
    tastes: Tastes
    shelf: Shelf
    seller: int = 0  # picks this seller's own random stream
    rivals: tuple[Shelf, ...] = ()  # which only `expect` looks at
    _shares: dict[bytes, Shares] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        everyone = self.arrivals.draw(dates, seeds)
        stream, period = everyone.product, self.shelf.network.period_of[everyone.days_before]
        shape = len(stream), self.shelf.most_options
        # Filled a date at a time, since these two are most of a large run's memory.
        options, worth = np.empty(shape, dtype=np.int64), np.empty(shape)
        by_date = np.argsort(everyone.date.astype(np.min_scalar_type(dates)), kind="stable")
        ends = np.bincount(everyone.date, minlength=dates).cumsum()
        for date, rows in enumerate(np.split(by_date, ends[:-1])):
            rng = seeds.rng(Stream.CHOICE, date)
            options[rows], worth[rows] = self._ranked(date, stream[rows], period[rows], rng)
        fare = self.shelf.fares[everyone.date % len(self.shelf.fares), options[:, 0]]
        return everyone._replace(options=options, worth=worth, fare=fare)

    def _ranked(
        self, date: int, stream: Ints, period: Ints, rng: np.random.Generator
    ) -> tuple[Ints, Floats]:
        """Each customer's options and their worths, the best at list fares first."""
        tastes, shelf, count = self.tastes, self.shelf, len(stream)
        market, (_, paths, classes) = tastes.market[stream], shelf.products.shape
        willing = tastes.willingness(stream, period, rng.standard_exponential(count))
        dislike = rng.standard_exponential((count, tastes.costs.shape[1]))
        whim = rng.spawn(self.seller + 1)[-1].standard_exponential((count, paths))
        worth = willing[:, None, None] - shelf.costs(tastes, stream, dislike, whim)
        surplus = (worth - shelf.prices(date)[period, market]).reshape(count, paths * classes)
        order = np.argsort(-surplus, axis=1, kind="stable")[:, : shelf.most_options]
        order += np.arange(count)[:, None] * paths * classes
        options = self._padded.take(market, axis=0).take(order)
        return options, np.where(surplus.take(order) >= 0, worth.take(order), -np.inf)

    @property
    def _padded(self) -> Ints:
        """A gap gets a product of its own market, at a worth of minus infinity."""
        products = self.shelf.products
        return np.where(products >= 0, products, products[:, :1, :1].clip(min=0))

    def expect(self, dates: Ints) -> Forecast:
        coming = self.arrivals.expect(dates)
        fares = self.shelf.fares[dates % len(self.shelf.fares)]
        demand, buy_down = np.zeros((2, len(dates), *self.shelf.network.offered.shape))
        # A market's segments share its shocks. What varies beyond those is the parties' doing.
        shocks = (1 + self.arrivals.cv**2) * (1 + self.arrivals.market_cv**2) - 1
        dispersion = ratio(coming.variance - shocks * coming.mean**2, coming.mean)
        noise, shows, buyers = np.zeros_like(fares), np.zeros(demand.shape[1:]), 0.0
        for at, date in enumerate(dates.tolist()):
            stream, by_product, added, lost = self._shares_on(date)
            sales = coming.demand[at, stream] * added
            demand[at] = by_product @ sales
            buy_down[at] = by_product @ (coming.demand[at, stream] * lost)
            noise[at] = by_product @ (sales.sum(axis=1) * dispersion[at, stream])
            weight = sales.sum(axis=1, keepdims=True) + 1e-12
            shows += by_product @ (weight * np.asarray(coming.show_chance)[stream])
            buyers += by_product @ weight
        variance = noise + shocks * demand.sum(axis=2) ** 2
        shows = np.minimum(ratio(shows, np.asarray(buyers)), 1)
        return Forecast(demand, variance, fares, shows, buy_down=buy_down)

    def _shares_on(self, date: int) -> Shares:
        shelves = self.shelf, *self.rivals
        key = b"".join(each.fares[date % len(each.fares)].tobytes() for each in shelves)
        if key not in self._shares:
            if len(self._shares) > self.shelf.network.horizon + self.shelf.network.longest:
                del self._shares[next(iter(self._shares))]
            self._shares[key] = shares_of(self.tastes, self.shelf, self.rivals, date)
        return self._shares[key]

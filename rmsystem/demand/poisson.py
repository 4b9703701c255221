"""Independent demand: each customer wants one product, and leaves if it is closed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.demand.cancelling import Cancelling
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.requests import Requests, in_time_order


@dataclass(frozen=True)
class PoissonDemand:
    """Poisson requests, their rates multiplied by gamma shocks for each date and each market."""

    network: Network
    means: Floats  # requests by date and product; the calendar repeats
    timing: Floats  # the share of requests, by product and period
    fares: Floats  # by date and product; the calendar repeats
    cancel_rate: Floats  # the chance of cancelling in a day, by product, or also by period
    no_show: Floats  # by product
    cv: float = 0.0  # of the date's shock
    market_cv: float = 0.0
    party_sizes: Floats | None = None  # the share of requests for 1, 2, ... units, by product

    @cached_property
    def _market(self) -> Ints:
        return np.unique([each.market for each in self.network.products], return_inverse=True)[1]

    @cached_property
    def _cancelling(self) -> Cancelling:
        return Cancelling(self.network, self.cancel_rate)

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        return in_time_order(
            [self._draw_date(date, seeds.rng(Stream.DEMAND, date)) for date in range(dates)]
        )

    def _counts(self, date: int, rng: np.random.Generator) -> Ints:
        """Requests by product and period."""
        means = self.means[date % len(self.means)] * _shock(self.cv, 1, rng)
        if self.market_cv:
            means = means * _shock(self.market_cv, self._market.max() + 1, rng)[self._market]
        return rng.poisson(means[:, None] * self.timing)

    def _units(self, product: Ints, rng: np.random.Generator) -> Ints:
        if self.party_sizes is None:
            return np.ones_like(product)
        at_most = self.party_sizes.cumsum(axis=1)[product, :-1]
        return np.asarray(1 + (at_most <= rng.random((len(product), 1))).sum(axis=1))

    def _draw_date(self, date: int, rng: np.random.Generator) -> Requests:
        network, counts = self.network, self._counts(date, rng)
        cells = np.repeat(np.arange(counts.size), counts.ravel())
        product, period = np.divmod(cells, len(network.periods))
        into_period, turning_up = rng.random((2, len(cells)))
        days_to_go = np.take(network.periods, period) - into_period * network.period_days[period]
        time = date + 1 - days_to_go
        lasts = self._cancelling.lasts(
            product, period, days_to_go, rng.exponential(size=len(cells))
        )
        return Requests.for_one_product(
            time=time,
            date=np.full(len(cells), date),
            product=product,
            units=self._units(product, rng),
            fare=self.fares[date % len(self.fares), product],
            cancel_time=time + lasts,
            shows=turning_up >= self.no_show[product],
        )

    def expect(self, dates: Ints) -> Forecast:
        network = self.network
        demand = self.means[dates % len(self.means), :, None] * (self.timing * network.offered)
        parties = demand.sum(axis=2)
        shares = np.ones((1, 1)) if self.party_sizes is None else self.party_sizes
        size, size_squared = (shares @ np.arange(1, shares.shape[1] + 1) ** k for k in (1, 2))
        shocks = self.cv**2 + self.market_cv**2 + (self.cv * self.market_cv) ** 2
        variance = parties * size_squared + shocks * (parties * size) ** 2
        shows = (1 - self.no_show[:, None]) * self._cancelling.kept
        return Forecast(
            demand * size[:, None], variance, self.fares[dates % len(self.fares)], shows
        )


def _shock(cv: float, count: int, rng: np.random.Generator) -> Floats:
    return rng.gamma(cv**-2, cv**2, count) if cv > 1e-9 else np.ones(count)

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
    """Poisson requests, their rates multiplied by one gamma shock for each date."""

    network: Network
    means: Floats  # requests by date and product; the calendar repeats
    timing: Floats  # the share of requests, by product and period
    fares: Floats  # by date and product; the calendar repeats
    cancel_rate: Floats  # the chance of cancelling in a day, by product, or also by period
    no_show: Floats  # by product
    cv: float = 0.0  # of the shock

    @cached_property
    def _cancelling(self) -> Cancelling:
        return Cancelling(self.network, self.cancel_rate)

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        return in_time_order(
            [self._draw_date(date, seeds.rng(Stream.DEMAND, date)) for date in range(dates)]
        )

    def _counts(self, date: int, rng: np.random.Generator) -> Ints:
        """Requests by product and period."""
        shock = rng.gamma(self.cv**-2, self.cv**2) if self.cv > 1e-9 else 1.0
        return rng.poisson(shock * self.means[date % len(self.means), :, None] * self.timing)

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
            units=np.ones_like(cells),
            fare=self.fares[date % len(self.fares), product],
            cancel_time=time + lasts,
            shows=turning_up >= self.no_show[product],
        )

    def expect(self, dates: Ints) -> Forecast:
        network = self.network
        demand = self.means[dates % len(self.means), :, None] * (self.timing * network.offered)
        mean = demand.sum(axis=2)
        shows = (1 - self.no_show[:, None]) * self._cancelling.kept
        return Forecast(
            demand, mean + (self.cv * mean) ** 2, self.fares[dates % len(self.fares)], shows
        )

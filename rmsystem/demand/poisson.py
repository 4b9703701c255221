"""Independent demand: each customer wants one product, and leaves if it is closed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, Ints, repeating
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.demand.cancelling import Cancelling
from rmsystem.demand.model import Seeds, Stream, check_requests
from rmsystem.demand.requests import Requests, in_time_order

BATCH = 20_000  # requests drawn at once: enough to be fast, and few enough to use little memory


@dataclass(frozen=True)
class PoissonDemand:
    """Poisson requests whose rates are multiplied by gamma shocks with a mean of 1.

    Each date has one shock for all products, and another for each market.
    """

    network: Network
    means: Floats  # requests by date and product; the calendar repeats
    timing: Floats  # the share of requests, by product and period
    fares: Floats  # by date and product; the calendar repeats
    cancel_rate: Floats  # the daily cancellation probability, by product or by product and period
    no_show: Floats  # the no-show probability, by product
    cv: float = 0.0  # the coefficient of variation of each date's shock
    market_cv: float = 0.0  # the same for each market's shock
    party_sizes: Floats | None = None  # the share of requests for 1, 2, ... units, by product

    @cached_property
    def _market(self) -> Ints:
        return np.unique([each.market for each in self.network.products], return_inverse=True)[1]

    @property
    def market_variance(self) -> float:
        """The relative variance of the shocks that all the products of a market share."""
        return self.cv**2 + self.market_cv**2 + (self.cv * self.market_cv) ** 2

    @cached_property
    def _cancelling(self) -> Cancelling:
        return Cancelling(self.network, self.cancel_rate)

    def draw(self, dates: int, seeds: Seeds, first: int = 0) -> Requests:
        """Draw the requests for the dates from `first` until `dates`, in time order."""
        check_requests(self.requests_a_date * (dates - first))
        size = max(int(BATCH // (self.requests_a_date + 1)), 1)
        batches = np.split(np.arange(first, dates), range(size, dates - first, size))
        return in_time_order([self._draw_dates(batch, seeds) for batch in batches])

    @cached_property
    def requests_a_date(self) -> float:
        """The mean number of requests for a date."""
        return float(self.means.sum(axis=1).mean())

    def _counts(self, date: int, rng: np.random.Generator) -> Ints:
        """Draw the number of requests for one date, by product and period."""
        means = self.means[date % len(self.means)] * _shock(self.cv, 1, rng)
        if self.market_cv:
            means = means * _shock(self.market_cv, self._market.max() + 1, rng)[self._market]
        return np.asarray(rng.poisson(means[:, None] * self.timing))

    def _draws(self, date: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Draw one date's requests, as flat indices of product and period, and random numbers.

        The four rows of random numbers decide each request's arrival time, show-up, cancellation
        time and party size.
        """
        counts = self._counts(date, rng).ravel()
        cells = np.repeat(np.arange(counts.size), counts)
        size = 1, len(cells)
        return cells, np.concatenate(
            [rng.random((2, len(cells))), rng.exponential(size=size), rng.random(size)]
        )

    def _units(self, product: Ints, draws: Floats) -> Ints:
        if self.party_sizes is None:
            return np.ones_like(product)
        at_most = self.party_sizes.cumsum(axis=1)[product, :-1]
        return np.asarray(1 + (at_most <= draws[:, None]).sum(axis=1))

    def _draw_dates(self, dates: Ints, seeds: Seeds) -> Requests:
        drawn = [self._draws(date, seeds.rng(Stream.DEMAND, date)) for date in dates.tolist()]
        cells, draws = (np.concatenate(parts, axis=-1) for parts in zip(*drawn, strict=True))
        into_period, show_draw, cancel_draw, party_draw = draws
        network, date = self.network, np.repeat(dates, [len(each) for each, _ in drawn])
        product, period = np.divmod(cells, len(network.periods))
        days_to_go = np.take(network.periods, period) - into_period * network.period_days[period]
        time = date + 1 - days_to_go
        lasts = self._cancelling.lasts(product, period, days_to_go, cancel_draw)
        return Requests.for_one_product(
            time=time,
            date=date,
            product=product,
            units=self._units(product, party_draw),
            fare=self.fares[date % len(self.fares), product],
            cancel_time=time + lasts,
            shows=show_draw >= self.no_show[product],
        )

    def expect(self, dates: Ints) -> Forecast:
        """Return the true mean and variance of demand for `dates`, in units."""
        network = self.network
        demand = repeating(self.means, dates)[..., None] * (self.timing * network.offered)
        parties = demand.sum(axis=2)
        shares = np.ones((1, 1)) if self.party_sizes is None else self.party_sizes
        size, size_squared = (shares @ np.arange(1, shares.shape[1] + 1) ** k for k in (1, 2))
        variance = parties * size_squared + self.market_variance * (parties * size) ** 2
        shows = (1 - self.no_show[:, None]) * self._cancelling.kept
        fares, party = repeating(self.fares, dates), np.resize(size_squared / size, len(shows))
        return Forecast(demand * size[:, None], variance, fares, shows, party_size=party)


def _shock(cv: float, count: int, rng: np.random.Generator) -> Floats:
    return rng.gamma(cv**-2, cv**2, count) if cv > 1e-9 else np.ones(count)

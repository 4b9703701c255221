"""Customers who choose among what is open, or leave: the multinomial logit."""

from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.choice import Choice
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.demand.model import KnownDemand, Seeds, Stream
from rmsystem.demand.requests import Requests, in_time_order


@dataclass(frozen=True)
class LogitDemand:
    """A product's utility is constant + slope * price + Gumbel noise; leaving has the noise alone.

    So the product is worth the price at which the two are equal.
    """

    network: Network
    arrivals: KnownDemand  # whose products are the segments
    constants: Floats  # by segment and product; minus infinity if the segment never considers it
    slopes: Floats  # by segment and period
    fares: Floats  # by product

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        everyone = self.arrivals.draw(dates, seeds)
        by_date = everyone.by_date()
        days = np.split(by_date, np.searchsorted(everyone.date[by_date], range(1, dates)))
        return in_time_order(
            [
                self._with_options(everyone.select(rows), seeds.rng(Stream.CHOICE, date))
                for date, rows in enumerate(days)
            ]
        )

    def _with_options(self, arrivals: Requests, rng: np.random.Generator) -> Requests:
        """Those who would buy nothing at any allowed price are left out: no policy can matter."""
        network, segment = self.network, arrivals.product
        period = network.period_of[arrivals.days_before]
        noise = rng.gumbel(size=(len(segment), 1 + len(self.fares)))
        utility = self.constants[segment] + noise[:, 1:] - noise[:, :1]
        wtp = utility / -self.slopes[segment, period, None]
        lowest, _ = network.price_bounds(self.fares)
        wtp[(wtp < lowest) | ~network.offered.T[period]] = -np.inf
        most_considered = np.isfinite(self.constants).sum(axis=1).max()
        options = np.argsort(self.fares - wtp, axis=1, kind="stable")[:, :most_considered]
        wtp = np.take_along_axis(wtp, options, axis=1)
        choosers = arrivals._replace(options=options, wtp=wtp, fare=self.fares[options[:, 0]])
        return choosers.select(np.isfinite(wtp[:, 0]))

    def expect(self, dates: Ints) -> Forecast:
        coming, offered = self.arrivals.expect(dates), self.network.offered
        choice = Choice(coming.demand, self.constants, self.slopes)
        fares = np.tile(self.fares, (len(dates), 1))
        # Beyond Poisson, all segments of a date move together, and each product has its share.
        sales = choice.sales(fares, offered).sum(axis=2)  # by date, segment and product
        party = np.resize(coming.party_size, len(self.constants))
        cv = ratio(np.sqrt(np.maximum(coming.variance - party * coming.mean, 0)), coming.mean)
        variance = party @ sales + (sales * cv[..., None]).sum(axis=1) ** 2
        buyers = sales.sum(axis=0) + 1e-12 * choice.considered
        mix = ratio(buyers, buyers.sum(axis=0)).T  # each product's buyers, by segment
        shows, party = np.minimum(mix @ np.asarray(coming.show_chance), 1), mix @ party
        demand = choice.demand(fares, offered)
        return Forecast(
            demand, variance, fares, shows, party_size=np.maximum(party, 1), choice=choice
        )

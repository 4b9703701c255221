"""Multinomial logit (MNL) demand: customers choose among the open products, or leave."""

from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio, sum_last
from rmsystem.core.choice import Choice
from rmsystem.core.forecast import ChoiceForecast, Forecast
from rmsystem.core.network import Network
from rmsystem.demand.model import KnownDemand, Seeds, Stream
from rmsystem.demand.requests import Requests, in_time_order


@dataclass(frozen=True)
class LogitDemand:
    """Segments of customers who choose by the multinomial logit model.

        utility of a product = constant + slope * price + Gumbel noise

    The utility of no purchase is Gumbel noise alone. A customer's willingness to pay for a product
    is the price at which the two utilities are equal.
    """

    network: Network
    arrivals: KnownDemand  # each of its products stands for one customer segment
    constants: Floats  # by segment and product; minus infinity if the segment never considers it
    slopes: Floats  # by segment and period
    fares: Floats  # by product

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        """Draw the requests for the first `dates` dates, in time order."""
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
        """Draw each arrival's willingness to pay, and rank its options by surplus at list fares.

        Customers who would buy nothing at any allowed price are dropped, as no policy affects them.
        """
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
        choosers = arrivals.with_options(options, wtp)._replace(fare=self.fares[options[:, 0]])
        return choosers.select(np.isfinite(choosers.wtp))

    def expect(self, dates: Ints) -> Forecast:
        """Return the true choice model for `dates`, and the demand if every product is open."""
        arrivals, offered = self.arrivals.expect(dates), self.network.offered
        choice = Choice(arrivals.demand, self.constants, self.slopes)
        fares = np.tile(self.fares, (len(dates), 1))
        # Variation beyond Poisson is treated as common to all segments of a date, so their standard
        # deviations add up, in proportion to their sales of each product.
        sales, (segment, product) = choice.sales(fares, offered).sum(axis=1), choice.pairs
        party = np.resize(arrivals.party_size, len(self.constants))
        cv = ratio(np.sqrt(np.maximum(arrivals.variance - party * arrivals.mean, 0)), arrivals.mean)
        variance = sum_last(sales * party[segment], product, len(self.fares))
        variance += sum_last(sales * cv[:, segment], product, len(self.fares)) ** 2
        buyers = np.zeros(self.constants.shape)
        buyers[segment, product] = sales.sum(axis=0) + 1e-12
        mix = ratio(buyers, buyers.sum(axis=0)).T  # each product's buyers, by segment
        shows = np.broadcast_to(arrivals.show_chance, self.slopes.shape)
        shows, party = np.minimum(mix @ shows, 1), mix @ party
        demand = choice.demand(fares, offered)
        return ChoiceForecast(
            demand, variance, fares, shows, party_size=np.maximum(party, 1), model=choice
        )

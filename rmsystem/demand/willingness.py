"""Demand from customers who choose among fares, paths and sellers by willingness to pay."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio, repeating
from rmsystem.core.compiling import compiled_in_place
from rmsystem.core.forecast import Forecast
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.poisson import PoissonDemand
from rmsystem.demand.preferences import Catalog, Preferences
from rmsystem.demand.requests import OPTION, Requests
from rmsystem.demand.sell_up import Shares, shares_of


@dataclass(frozen=True)
class WillingnessDemand:
    """One seller's view of the customers that all sellers compete for.

    Every seller draws the same customers, row for row, but lists only its own products as options.
    """

    arrivals: PoissonDemand  # each of its products stands for one arrival stream
    preferences: Preferences
    catalog: Catalog
    seller: int = 0  # picks this seller's own random stream
    rivals: tuple[Catalog, ...] = ()  # used only by `expect`
    _shares: dict[bytes, Shares] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        """Draw the requests for the first `dates` dates, with this seller's options."""
        return draw_for_all([self], dates, seeds)[0]

    def expect(self, dates: Ints) -> Forecast:
        """Return the true incremental demand and buy-down of each class, for `dates`."""
        arrivals = self.arrivals.expect(dates)
        fares = repeating(self.catalog.fares, dates)
        demand, buy_down = np.zeros((2, len(dates), *self.catalog.network.offered.shape))
        # A market's segments share its shocks. The other variance is from arrivals and party sizes.
        shocks = (1 + self.arrivals.cv**2) * (1 + self.arrivals.market_cv**2) - 1
        dispersion = ratio(arrivals.variance - shocks * arrivals.mean**2, arrivals.mean)
        noise, shows, buyers = np.zeros_like(fares), np.zeros(demand.shape[1:]), 0.0
        for at, date in enumerate(dates.tolist()):
            stream, by_product, added, lost = self._shares_on(date)
            sales = arrivals.demand[at, stream] * added
            demand[at] = by_product @ sales
            buy_down[at] = by_product @ (arrivals.demand[at, stream] * lost)
            noise[at] = by_product @ (sales.sum(axis=1) * dispersion[at, stream])
            weight = sales.sum(axis=1, keepdims=True) + 1e-12
            shows += by_product @ (weight * np.asarray(arrivals.show_chance)[stream])
            buyers += by_product @ weight
        variance = noise + shocks * demand.sum(axis=2) ** 2
        shows = np.minimum(ratio(shows, np.asarray(buyers)), 1)
        party = ratio(noise.sum(axis=0), demand.sum(axis=(0, 2)), otherwise=1.0).clip(min=1)
        return Forecast(demand, variance, fares, shows, party_size=party, buy_down=buy_down)

    def _shares_on(self, date: int) -> Shares:
        """Return the date's `Shares`, which are cached by the fares of all sellers."""
        catalogs = self.catalog, *self.rivals
        key = b"".join(each.fares_on(date).tobytes() for each in catalogs)
        if key not in self._shares:
            if len(self._shares) > self.catalog.network.horizon + self.catalog.network.longest:
                del self._shares[next(iter(self._shares))]
            self._shares[key] = shares_of(self.preferences, self.catalog, self.rivals, date)
        return self._shares[key]


def draw_for_all(sellers: Sequence[WillingnessDemand], dates: int, seeds: Seeds) -> list[Requests]:
    """Draw the customers once, and return them with each seller's options in turn.

    A seller's requests include the customers who would buy nothing from it, so the rows align.
    """
    everyone, preferences = sellers[0].arrivals.draw(dates, seeds), sellers[0].preferences
    periods = sellers[0].catalog.network.period_of[everyone.days_before]
    # These arrays take most of a large run's memory, so fill them in place, one date at a time.
    drawn = [
        everyone._replace(
            options=np.empty(shape, OPTION), wtp=np.empty(shape), fare=np.empty(shape[0])
        )
        for shape in ((len(periods), each.catalog.most_options) for each in sellers)
    ]
    ends = np.bincount(everyone.date, minlength=dates).cumsum()
    for date, rows in enumerate(np.split(everyone.by_date(), ends[:-1])):
        shared = seeds.rng(Stream.CHOICE, date)
        own = shared.spawn(max(each.seller for each in sellers) + 1)
        stream, period = everyone.product[rows], periods[rows]
        willing = preferences.willingness(stream, period, shared.standard_exponential(len(rows)))
        by_restriction = shared.standard_exponential((len(rows), preferences.costs.shape[1]))
        for each, requests in zip(sellers, drawn, strict=True):
            catalog = each.catalog
            by_path = own[each.seller].standard_exponential((len(rows), catalog.products.shape[1]))
            restriction_disutility, path_disutility = preferences.costs_of(
                stream, by_restriction, by_path
            )
            customers = (
                rows,
                preferences.market[stream],
                period,
                willing,
                restriction_disutility,
                path_disutility,
            )
            _rank(requests, customers, catalog.products, catalog.restrictions, catalog.prices(date))
            requests.fare[rows] = catalog.fares_on(date)[requests.product[rows]]
    return drawn


@compiled_in_place
def _rank(
    requests: Requests,
    customers: tuple[Ints, Ints, Ints, Floats, Floats, Floats],
    products: Ints,
    restrictions: Floats,
    prices: Floats,
) -> None:
    """List the options that each customer would take, by an insertion sort on their surplus."""
    rows, markets, periods, willing, restriction_disutility, path_disutility = customers
    options, wtps = requests.options, requests.wtp
    for at, row in enumerate(rows):
        market, period, listed = markets[at], periods[at], 0
        for place in range(options.shape[1]):  # pad with a product of the customer's market
            options[row, place], wtps[row, place] = max(products[market, 0, 0], 0), -np.inf
        for path in range(products.shape[1]):
            for rank in range(products.shape[2]):
                product, wtp = products[market, path, rank], willing[at] - path_disutility[at, path]
                for kind in range(restriction_disutility.shape[1]):
                    wtp -= restrictions[product, kind] * restriction_disutility[at, kind]
                surplus, place = wtp - prices[period, product], listed
                if product < 0 or surplus < 0:
                    continue
                while place and (
                    wtps[row, place - 1] - prices[period, options[row, place - 1]] < surplus
                ):
                    options[row, place] = options[row, place - 1]
                    wtps[row, place], place = wtps[row, place - 1], place - 1
                options[row, place], wtps[row, place], listed = product, wtp, listed + 1

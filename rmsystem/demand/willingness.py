"""Demand from customers with a willingness to pay, as one seller meets it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio, repeating
from rmsystem.core.compiling import compiled_in_place
from rmsystem.core.forecast import Forecast
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.poisson import PoissonDemand
from rmsystem.demand.requests import OPTION, Requests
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
        return draw_for_all([self], dates, seeds)[0]

    def expect(self, dates: Ints) -> Forecast:
        coming = self.arrivals.expect(dates)
        fares = repeating(self.shelf.fares, dates)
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
        party = ratio(noise.sum(axis=0), demand.sum(axis=(0, 2)), otherwise=1.0).clip(min=1)
        return Forecast(demand, variance, fares, shows, party_size=party, buy_down=buy_down)

    def _shares_on(self, date: int) -> Shares:
        shelves = self.shelf, *self.rivals
        key = b"".join(each.fares_on(date).tobytes() for each in shelves)
        if key not in self._shares:
            if len(self._shares) > self.shelf.network.horizon + self.shelf.network.longest:
                del self._shares[next(iter(self._shares))]
            self._shares[key] = shares_of(self.tastes, self.shelf, self.rivals, date)
        return self._shares[key]


def draw_for_all(sellers: Sequence[WillingnessDemand], dates: int, seeds: Seeds) -> list[Requests]:
    """One market's customers, as each seller meets them, even those who would buy nothing there."""
    everyone, tastes = sellers[0].arrivals.draw(dates, seeds), sellers[0].tastes
    periods = sellers[0].shelf.network.period_of[everyone.days_before]
    # Filled in place, a date at a time, since these are most of a large run's memory.
    drawn = [
        everyone._replace(
            options=np.empty(shape, OPTION), worth=np.empty(shape), fare=np.empty(shape[0])
        )
        for shape in ((len(periods), each.shelf.most_options) for each in sellers)
    ]
    ends = np.bincount(everyone.date, minlength=dates).cumsum()
    for date, rows in enumerate(np.split(everyone.by_date(), ends[:-1])):
        shared = seeds.rng(Stream.CHOICE, date)
        own = shared.spawn(max(each.seller for each in sellers) + 1)
        stream, period = everyone.product[rows], periods[rows]
        willing = tastes.willingness(stream, period, shared.standard_exponential(len(rows)))
        by_restriction = shared.standard_exponential((len(rows), tastes.costs.shape[1]))
        for each, requests in zip(sellers, drawn, strict=True):
            shelf = each.shelf
            by_path = own[each.seller].standard_exponential((len(rows), shelf.products.shape[1]))
            dislike, whim = tastes.costs_of(stream, by_restriction, by_path)
            customers = rows, tastes.market[stream], period, willing, dislike, whim
            _rank(requests, customers, shelf.products, shelf.restrictions, shelf.prices(date))
            requests.fare[rows] = shelf.fares_on(date)[requests.product[rows]]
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
    rows, markets, periods, willing, dislike, whim = customers
    options, worths = requests.options, requests.worth
    for at, row in enumerate(rows):
        market, period, listed = markets[at], periods[at], 0
        for place in range(options.shape[1]):  # the padding, which names the right market
            options[row, place], worths[row, place] = max(products[market, 0, 0], 0), -np.inf
        for path in range(products.shape[1]):
            for rank in range(products.shape[2]):
                product, worth = products[market, path, rank], willing[at] - whim[at, path]
                for kind in range(dislike.shape[1]):
                    worth -= restrictions[product, kind] * dislike[at, kind]
                surplus, place = worth - prices[period, product], listed
                if product < 0 or surplus < 0:
                    continue
                while place and (
                    worths[row, place - 1] - prices[period, options[row, place - 1]] < surplus
                ):
                    options[row, place] = options[row, place - 1]
                    worths[row, place], place = worths[row, place - 1], place - 1
                options[row, place], worths[row, place], listed = product, worth, listed + 1

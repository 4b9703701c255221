"""Customers whose rates and sell-up are known, and controls that show them."""

from dataclasses import dataclass

import numpy as np
from builders import simulation_of

from rmsystem import Control
from rmsystem.core.network import Network, Product
from rmsystem.demand.requests import Requests
from rmsystem.engine.scenario import Scenario

FARES, PERIODS = np.array([300.0, 200, 140, 100]), (12, 6, 2)
FRAT5 = np.array([1.5, 2.0, 2.8])
PRICE_LED = np.array([24.0, 14, 8])  # a date, by period
PRODUCT_LED = np.array([[1.0, 2, 3], [2, 2, 1], [0, 0, 0], [0, 0, 0]])  # and by class
WEEKDAYS = np.array([0.6, 1.3, 1, 1, 1.1, 1.4, 0.6])
OFFERED = np.array([[1, 1, 1], [1, 1, 1], [1, 1, 1], [1, 1, 0]])


@dataclass(frozen=True)
class World:
    sizes: tuple[float, ...] = (1.0,)  # of the markets, each with its own leg
    seats: int = 1000
    cv: float = 0.0
    party: int = 1
    days: int = 200
    product_led: float = 1.0  # multiplies those customers

    @property
    def network(self):
        products = tuple(
            Product(f"{leg} {rank}", rank, 1, (leg,), 2 * (rank == 3))
            for rank in range(4)  # so that no family's products lie together
            for leg in range(len(self.sizes))
        )
        return Network(tuple(map(str, range(len(self.sizes)))), tuple("YBMQ"), products, PERIODS)

    def requests(self, rng):
        markets, dates = len(self.sizes), np.arange(self.days + PERIODS[0] - 1)
        level = WEEKDAYS[dates % 7, None] * self.sizes
        if self.cv:
            level = level * rng.gamma(self.cv**-2, self.cv**2, level.shape)
        counts = rng.poisson(
            level[..., None, None] * np.vstack([self.product_led * PRODUCT_LED, PRICE_LED])
        )
        date, market, kind, period = np.repeat(np.argwhere(counts), counts[counts > 0], axis=0).T
        to_go = np.take(PERIODS, period) - rng.random(len(date)) * self.network.period_days[period]
        willing = FARES[-1] * (1 - (FRAT5[period] - 1) * np.log2(rng.random(len(date))))
        only_its_own = np.where(kind[:, None] == np.arange(4), 1e6, -np.inf)
        wtp = np.where(kind[:, None] == 4, willing[:, None], only_its_own)
        options, ones = np.arange(4) * markets + market[:, None], np.ones(len(date), int)
        ranks = np.argsort(FARES - wtp, axis=1, kind="stable")
        options, wtp = (np.take_along_axis(each, ranks, axis=1) for each in (options, wtp))
        columns = date + 1 - to_go, date, market, self.party * ones, FARES[ranks[:, 0]] * 1.0
        requests = Requests.for_one_product(*columns, np.inf * ones, ones > 0)
        return requests.with_options(options, wtp).select(np.argsort(requests.time))

    def history(self, policy, seed=0):
        fares, seats = np.repeat(FARES, len(self.sizes)), np.full(len(self.sizes), self.seats)
        scenario = Scenario(self.network, None, seats[None], fares[None], self.days)
        simulation = simulation_of(scenario, self.requests(np.random.default_rng(seed)), policy)
        simulation.run()
        return simulation.controller.history(7)

    def truth(self, dates):
        """What each class adds to sales and loses in revenue, by date, product and period."""
        paying = PRICE_LED * 2 ** (-(FARES[:, None] / FARES[-1] - 1) / (FRAT5 - 1))
        own = self.product_led * PRODUCT_LED
        sales = (paying + own.cumsum(axis=0), own * FARES[:, None])
        added = np.diff(sales[0], axis=0, prepend=0)
        earned = np.diff(paying * FARES[:, None] + sales[1].cumsum(axis=0), axis=0, prepend=0)
        level = self.party * WEEKDAYS[dates % 7, None, None]
        tables = added, added * FARES[:, None] - earned
        return [level * np.kron(each * OFFERED, np.c_[list(self.sizes)]) for each in tables]


class Shuffling:
    """Each day, opens each family down to a class drawn at random; a few sales then close it."""

    needs_forecast = False

    def optimize(self, forecast, stock, rng):
        network = stock.network
        lowest = rng.integers(0, 4, (len(stock.held), len(network.resources)))[:, network.families]
        rank = network.fare_class
        return Control(limits=np.select([rank < lowest, rank == lowest], [np.inf, 6.0], 0))


class Nesting:
    """Cheap classes close as the seats go, so they close early on the busy dates."""

    needs_forecast = False

    def optimize(self, forecast, stock, rng):
        reserves = np.array([0.0, 8, 16, 24])[stock.network.fare_class]
        return Control(reserves=np.tile(reserves, (len(stock.held), 1)))

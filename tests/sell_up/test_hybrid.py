"""The forecaster against customers whose rates and sell-up are known."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from builders import simulation_of

from rmsystem import FCFS, Control, Hybrid, Policy, Schedule
from rmsystem.core.fallbacks import Unidentified
from rmsystem.core.network import Network, Product
from rmsystem.demand.requests import Requests
from rmsystem.engine.scenario import Scenario
from rmsystem.forecasting.hybrid.cheapest import CheapestRecord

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
        counts = rng.poisson(level[..., None, None] * np.vstack([PRODUCT_LED, PRICE_LED]))
        date, market, kind, period = np.repeat(np.argwhere(counts), counts[counts > 0], axis=0).T
        to_go = np.take(PERIODS, period) - rng.random(len(date)) * self.network.period_days[period]
        willing = FARES[-1] * (1 - (FRAT5[period] - 1) * np.log2(rng.random(len(date))))
        only_its_own = np.where(kind[:, None] == np.arange(4), 1e6, -np.inf)
        wtp = np.where(kind[:, None] == 4, willing[:, None], only_its_own)
        options, ones = np.arange(4) * markets + market[:, None], np.ones(len(date), int)
        columns = date + 1 - to_go, date, options, wtp, self.party * ones, FARES[0] * ones
        return Requests(*columns, np.inf * ones, ones > 0).select(np.argsort(columns[0]))

    def history(self, policy, seed=0):
        fares, seats = np.repeat(FARES, len(self.sizes)), np.full(len(self.sizes), self.seats)
        scenario = Scenario(self.network, None, seats[None], fares[None], self.days)
        simulation = simulation_of(scenario, self.requests(np.random.default_rng(seed)), policy)
        simulation.run()
        return simulation.controller.history(7)

    def truth(self, dates):
        """What each class adds to sales and loses in revenue, by date, product and period."""
        paying = PRICE_LED * 2 ** (-(FARES[:, None] / FARES[-1] - 1) / (FRAT5 - 1))
        sales = (paying + PRODUCT_LED.cumsum(axis=0), PRODUCT_LED * FARES[:, None])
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


@cache
def shuffled(world):
    return world.history(Policy(None, Shuffling()))


def frat5_of(forecaster):
    return forecaster._rates.sell_up.frat5


def by_class(table):
    return table.reshape(7, 4, -1, 3).sum(axis=(0, 2))


@pytest.mark.parametrize(
    "world",
    [World((4.0,)), World((2.0,), party=2), World(tuple(np.geomspace(0.01, 0.4, 40)))],
    ids=["one flight", "parties", "many small markets"],
)
def test_known_rates_and_sell_up_are_recovered(world):
    history, forecaster = shuffled(world), Hybrid(lookback=182)
    forecast, (demand, buy_down) = forecaster.forecast(history), world.truth(history.coming)
    frat5, error = forecaster._rates.sell_up
    assert error.max() < 0.12
    assert (np.abs(np.log((frat5 - 1) / (FRAT5 - 1))) < 3 * error).all()
    assert by_class(forecast.demand) == pytest.approx(by_class(demand), rel=0.15)
    assert by_class(forecast.buy_down) == pytest.approx(by_class(buy_down), rel=0.2)
    assert forecast.mean.sum(axis=1) == pytest.approx(demand.sum(axis=(1, 2)), rel=0.08)
    assert np.abs(forecast.demand - demand).sum() < 0.12 * demand.sum()
    assert forecast.variance.sum() / forecast.mean.sum() == pytest.approx(world.party, rel=0.1)


def test_a_given_curve_is_used_as_it_is():
    world = World((4.0,))
    history = shuffled(world)
    right, wrong = (Hybrid(each, lookback=182).forecast(history) for each in (FRAT5.tolist(), 1.2))
    truth = by_class(world.truth(history.coming)[1])
    assert by_class(right.buy_down) == pytest.approx(truth, rel=0.08)
    assert by_class(wrong.buy_down)[1].sum() < 0.1 * truth[1].sum()


def test_busy_dates_do_not_pass_for_sell_up():
    world, forecaster = World((1.0,) * 6, seats=45, cv=0.35), Hybrid(lookback=182)
    forecaster.forecast(world.history(Policy(None, Nesting())))
    assert frat5_of(forecaster) - 1 == pytest.approx(FRAT5 - 1, rel=0.2)


def test_sell_up_that_was_never_tried_is_a_fallback():
    history, forecaster = World(days=30).history(Policy(None, FCFS())), Hybrid()
    with pytest.warns(Unidentified):
        forecaster.forecast(history)
    assert frat5_of(forecaster) == pytest.approx(2)
    Hybrid(frat5=2).forecast(history)


def test_a_product_alone_in_its_family_loses_nothing_and_is_unconstrained():
    history = shuffled(World((4.0,)))
    products = tuple(replace(each, market=each.name) for each in history.network.products)
    apart = replace(history, network=replace(history.network, products=products))
    forecast = Hybrid(lookback=364).forecast(apart)
    assert not forecast.buy_down.any()
    # The last class was mostly closed, and whenever it was open all the price-led bought it.
    assert forecast.demand[:, 3].mean(axis=0) == pytest.approx(4 * PRICE_LED * OFFERED[3], rel=0.1)


def test_the_record_read_in_steps_matches_a_look_at_every_moment():
    class Reading:
        def forecast(self, history):
            self.record = getattr(self, "record", None) or CheapestRecord(history)
            self.first = max(history.served - 3, 0)
            self.history, self.tables = history, self.record.read(history, self.first)
            return forecaster.forecast(history)

    world, reading, forecaster = World((1.0, 0.3), seats=25, days=45), Reading(), Hybrid(2)
    world.history(Policy(reading, Shuffling(), refit=Schedule(every=5)))
    history, network = reading.history, reading.history.network
    offers, bookings = history.offers, history.bookings
    days, sales = np.zeros((2, *history.sales.shape))
    for date, family in np.ndindex(len(days), 2):
        rows = np.flatnonzero((offers.date == date) & (network.families[offers.product] == family))
        sold = (bookings.date == date) & (network.families[bookings.product] == family)
        moments = np.unique([*offers.time[rows], *range(date - 11, date + 2)]).clip(max=history.now)
        for start, stop in pairwise(moments):
            prices = {offers.product[r]: offers.price[r] for r in rows if offers.time[r] <= start}
            if min(prices.values(), default=np.inf) < np.inf and start < stop:
                product = min(prices, key=prices.get)
                cell = date, product, network.period_of[date - int(np.floor(start))]
                during = sold & (bookings.time > start) & (bookings.time <= stop)
                days[cell] += stop - start
                sales[cell] += (during & (bookings.product == product)).sum()
    assert 0 < sales.sum() < history.sales.sum()
    np.testing.assert_allclose(reading.tables[0], days[reading.first :], atol=1e-9)
    np.testing.assert_array_equal(reading.tables[1], sales[reading.first :])


def test_another_runs_history_is_read_afresh():
    history, forecaster = shuffled(World((4.0,))), Hybrid()
    other = World((4.0,)).history(Policy(None, Shuffling()), seed=1)
    forecaster.forecast(replace(other, network=history.network))
    assert np.array_equal(forecaster.forecast(history).demand, Hybrid().forecast(history).demand)

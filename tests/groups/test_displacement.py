from dataclasses import replace
from functools import cache
from itertools import product as combinations

import numpy as np
import pytest
from builders import forecast_of, network_of, stock_of
from scipy.stats import binom, nbinom, poisson

from rmsystem import Forecast, Stock
from rmsystem.core.network import Network, Product
from rmsystem.core.upgrades import with_upgrades
from rmsystem.optimization.group_displacement import Group, by_linear_programme, displacement


def lost(group, forecast, stock, draws=400, method=displacement):
    return method(group, forecast, stock, draws, np.random.default_rng(0))


def empty_stock(network, capacity, dates=1):
    capacity = np.tile(network.pooled(np.array(capacity)), (dates + network.longest - 1, 1))
    held = np.zeros((dates, len(network.products)), int)
    return Stock(network, np.arange(1.0, dates + 1), held, capacity, 0 * capacity)


@pytest.mark.parametrize(
    ("sd", "shows", "law"),
    [(None, 1, poisson(18)), (None, 0.5, poisson(9)), (6, 1, nbinom(18, 0.5))],
)
@pytest.mark.parametrize("units", [1, 7, 20])
def test_one_class_loses_its_fare_for_each_unit_that_demand_would_reach(units, sd, shows, law):
    case = Group(0, 0, units), forecast_of(100, 18, sd, shows), stock_of(network_of([1]), 20)
    exact = 100 * law.sf(np.arange(20 - units, 20)).sum()
    assert lost(*case).cost == pytest.approx(exact, rel=1e-4)
    drawn = lost(*case, method=by_linear_programme)
    assert abs(drawn.cost - exact) <= 3 * drawn.standard_error + 0.2


@pytest.mark.parametrize("seed", range(12))
def test_the_dynamic_programme_agrees_with_trying_every_decision(seed):
    rng = np.random.default_rng(seed)
    fares, demand = np.sort(rng.uniform(50, 300, 2))[::-1], rng.uniform(0, 2, (2, 2))
    held, shows, penalty = int(rng.integers(4)), rng.choice([0.7, 1]), rng.choice([0, 150])
    capacity, units = held + 4, int(rng.integers(1, 5))
    stages = [(1, 0), (0, 0), (1, 1), (0, 1)]

    @cache
    def value(stage, room):
        if stage == len(stages):
            coming = np.arange(held + 1)
            return -(fares[0] + penalty) * binom.pmf(coming, held, shows) @ (coming - room).clip(0)
        sales = np.arange(25)
        best = [k * fares[stages[stage][0]] + value(stage + 1, room - k) for k in sales]
        return poisson.pmf(sales, demand[stages[stage]] * shows) @ np.maximum.accumulate(best)

    stock = stock_of(network_of([1, 1], (2, 1), denied_cost=penalty), capacity, held=[[0, held]])
    forecast = Forecast(demand[None], demand.sum(axis=1)[None], fares[None], shows)
    exact = value(0, capacity) - value(0, capacity - units)
    assert lost(Group(0, 0, units), forecast, stock).cost == pytest.approx(exact, rel=1e-4)


def test_stays_agree_with_every_demand_and_every_choice_of_guests():
    # One night or two, from either of two dates: the nights that each takes.
    nights = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1]])
    fares, means = np.array([100, 170, 100, 170]), np.array([1.5, 1, 0.7, 1.2])
    counts = np.array(list(combinations(range(4), repeat=4)))
    chances = np.where(counts < 3, poisson.pmf(counts, means), poisson.sf(2, means)).prod(axis=1)

    def value(rooms):
        allowed = (counts[None] <= counts[:, None]).all(axis=2) & (counts @ nights <= rooms).all(1)
        return chances @ (allowed * (counts @ fares)).max(axis=1)

    forecast, stock = (
        forecast_of([100, 170], means.reshape(2, 2)),
        stock_of(network_of([1, 2]), 3, 2),
    )
    found = lost(Group(0, 1, 2), forecast, stock, 1200)
    assert abs(found.cost - (value([3, 3, 3]) - value([1, 1, 3]))) < 3 * found.standard_error < 12


def test_a_group_that_is_upgraded_displaces_the_better_kind():
    products = Product("suite", 0, resources=(0,)), Product("room", 1, resources=(1,))
    plain = Network(("suites", "rooms"), ("suite", "room"), products, (1,))
    stock = empty_stock(with_upgrades(plain, {"suites": (), "rooms": ("suites",)}), [3, 5])
    assert [Group(0, product, 1).room(stock) for product in (0, 1)] == [3, 8]
    found = lost(Group(0, 1, 7), forecast_of([300, 100], [99, 99]), stock, 5)
    assert found.units == pytest.approx([2, 5])


def test_a_one_way_group_costs_its_origin_and_gives_its_destination_every_later_day():
    products = Product("A"), Product("B", resources=(1,)), Product("A to B", returns_to=(1,))
    stock = empty_stock(Network(("A", "B"), ("all",), products, (1,)), [5, 5], dates=4)
    found = lost(Group(1, 2, 2), forecast_of([50, 20, 0], [[99, 99, 0]] * 4), stock, 5)
    assert found.revenue == pytest.approx([2 * 3 * 50, -2 * 2 * 20, 0])
    later = replace(stock, booked=np.array([[0, 0], [0, 0], [0, 0], [4, 0]]))
    assert [Group(1, product, 1).room(later) for product in (0, 2)] == [5, 1]


def test_bookings_that_will_cancel_make_room():
    stock = stock_of(network_of([1, 2]), 10, held=[[6, 0]])
    found = lost(Group(0, 0, 4), forecast_of([100, 0], [8, 0], show_chance=0.5), stock)
    left = 10 - np.arange(7)[:, None]
    exact = (
        100 * binom.pmf(np.arange(7), 6, 0.5) @ poisson.sf(left - np.arange(1, 5), 4).sum(axis=1)
    )
    assert abs(found.cost - exact) < 3 * found.standard_error


def test_without_fences_a_group_displaces_marginal_fares():
    """Opening 80 under 100 doubles the sales, so each further seat earns 60."""
    forecast = replace(forecast_of([100, 80], [100, 100]), buy_down=np.array([[[0.0], [2000]]]))
    found = lost(Group(0, 0, 5), forecast, stock_of(network_of([1, 1]), 150))
    assert found.cost == pytest.approx(5 * 60, rel=1e-3)

"""The choice optimizers, against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from builders import RNG
from scipy.integrate import solve_ivp
from scipy.optimize import linprog, minimize
from scipy.special import lambertw

from rmsystem import CDLP, ChoiceDP, ChoicePricing, InputError, Stock, compare
from rmsystem.core.choice import Choice
from rmsystem.core.forecast import ChoiceForecast
from rmsystem.core.network import Network, Product
from rmsystem.optimization.choice.best_offer import best_offer
from rmsystem.optimization.choice.market import ChoiceMarket


def market(fares, constants, slopes, arrivals, left, resources=None, ranges=None):
    """One date, whose periods last a day each."""
    slopes, constants = np.atleast_2d(slopes), np.atleast_2d(constants)
    products = tuple(
        Product(f"p{j}", j, 1, resources[j] if resources else (0,), 0, ranges and ranges[j])
        for j in range(len(fares))
    )
    periods = tuple(range(slopes.shape[1], 0, -1))
    names = tuple(map(str, range(np.size(left))))
    network = Network(names, tuple(p.name for p in products), products, periods)
    choice = Choice(np.reshape(arrivals, (1, *slopes.shape)) * 1.0, constants, slopes)
    fares, left = np.array([fares]) * 1.0, np.reshape(left, (1, -1))
    demand = choice.demand(fares, network.offered)
    stock = Stock(network, np.array([len(periods) * 1.0]), 0 * fares.astype(int), left, 0 * left)
    return ChoiceForecast(demand, demand.sum(axis=2), fares, model=choice), stock


def sales_of(forecast, prices, period=0):
    """By offer and product, straight from the logit formula. Infinity closes."""
    choice = forecast.choice
    segments = zip(
        choice.arrivals[0, :, period], choice.constants, choice.slopes[:, period], strict=True
    )
    return sum(
        arrivals * np.exp(a + b * prices) / (1 + np.exp(a + b * prices).sum(-1, keepdims=True))
        for arrivals, a, b in segments
    )


def every_set(fares):
    return np.array(list(product(*([fare, np.inf] for fare in fares))))


def margin_of(forecast, offers, costs, period=0):
    return (sales_of(forecast, offers, period) * (np.nan_to_num(offers, posinf=0) - costs)).sum(-1)


def is_open(control, left):
    return (control.reserves[0, :, 0] < left).tolist()


def exact_values(forecast, offers, units):
    """Bellman's equation in continuous time, over all the offers."""
    values = np.zeros(units + 1)
    for period in reversed(range(forecast.demand.shape[2])):
        sales, revenue = (
            sales_of(forecast, offers, period).sum(-1),
            margin_of(forecast, offers, 0, period),
        )

        def growth(_, v, sales=sales, revenue=revenue):
            return np.r_[0, np.maximum(revenue - np.diff(v)[:, None] * sales, 0).max(axis=1)]

        values = solve_ivp(growth, (0, 1), values, rtol=1e-6).y[:, -1]
    return values


@pytest.mark.parametrize("seed", range(20))
def test_the_best_offer_is_the_best_of_every_set_and_rung(seed):
    rng = np.random.default_rng(seed)
    fares, costs = rng.uniform(80, 300, 4), rng.uniform(0, 250, 4)
    ranges = [(0.6 * fare, 1.4 * fare) for fare in fares]
    forecast, stock = market(fares, rng.normal(3, 1.5, 4), -0.015, 5, 9, ranges=ranges)
    fixed = ChoiceMarket.at_list_fares(forecast, stock)
    for customers in (fixed, fixed.with_free_prices(stock, [100, 150, 200, 300])):
        prices, is_open = best_offer(customers, costs[None])
        offers = np.array(list(product(*([*rungs, np.inf] for rungs in customers.rungs[:, 0].T))))
        ours = margin_of(forecast, np.where(is_open, prices, np.inf), costs)
        assert ours.item() == pytest.approx(margin_of(forecast, offers, costs).max())


@pytest.mark.parametrize(("appeal", "highest"), [(0, 2000), (0, 1e12), (80, 1e12)])
def test_free_prices_have_the_known_common_markup(appeal, highest):
    """Li and Huh (2011): the markup is (1 + W(sum of exp(a - b c - 1))) / b."""
    constants, costs, b = appeal + np.array([4.0, 2.5, 6.0]), np.array([50.0, 20, 130]), 0.02
    forecast, stock = market([100] * 3, constants, -b, 5, 9, ranges=[(0, highest)] * 3)
    customers = ChoiceMarket.at_list_fares(forecast, stock).with_free_prices(stock, None)
    prices, _ = best_offer(customers, costs[None])
    markup = (1 + lambertw(np.exp(constants - b * costs - 1).sum()).real) / b
    np.testing.assert_allclose(prices[0, 0], costs + markup, rtol=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_prices_for_two_segments_cannot_be_improved_nearby(seed):
    rng = np.random.default_rng(seed)
    bounds, costs = [(100, 260)] * 3, rng.uniform(0, 90, 3)
    tastes = rng.normal([[2], [4]], 0.7, (2, 3)), [[-0.012], [-0.03]]
    forecast, stock = market([150] * 3, *tastes, [4, 9], 9, ranges=bounds)
    customers = ChoiceMarket.at_list_fares(forecast, stock).with_free_prices(stock, None)
    prices, is_open = (part[0, 0] for part in best_offer(customers, costs[None]))

    def loss(asked):
        return -margin_of(forecast, np.where(is_open, asked, np.inf), costs)

    assert loss(prices) == pytest.approx(minimize(loss, prices, bounds=bounds).fun, rel=1e-4)


@pytest.mark.parametrize("units", [1, 4, 12])
def test_choice_dp_solves_the_programme_over_every_set(units):
    fares = [120, 300, 80, 190]
    forecast, stock = market(fares, [3, 3.5, 3, 3], [-0.03, -0.02, -0.012], [14, 8, 5], units)
    exact = exact_values(forecast, every_set(fares), units)
    control = ChoiceDP().optimize(forecast, stock, RNG)
    assert control.bound == pytest.approx(exact[-1], rel=2e-3)
    assert exact[-1] <= CDLP().optimize(forecast, stock, RNG).bound
    best = every_set(fares)[margin_of(forecast, every_set(fares), exact[-1] - exact[-2]).argmax()]
    assert is_open(control, units) == np.isfinite(best).tolist()


def test_choice_dp_closes_a_dearer_product_of_another_segment():
    """The buyers of 200 would move up to 300, and those of 100 have nowhere to go."""
    fares, constants = [300, 200, 100], [[5, 4, -np.inf], [-np.inf, -np.inf, 2]]
    forecast, stock = market(fares, constants, [[-0.01]] * 2, [5, 9], 30)
    control = ChoiceDP().optimize(forecast, stock, RNG)
    assert np.isfinite(control.reserves[0, :, 0]).tolist() == [True, False, True]
    exact = exact_values(forecast, every_set(fares), 30)
    assert control.bound == pytest.approx(exact[-1], rel=2e-3)


@pytest.mark.parametrize("leisure", [3, 60])
def test_the_price_is_on_the_higher_of_two_peaks(leisure):
    tastes = [[3], [8]], [[-0.01], [-0.08]]
    forecast, stock = market([150], *tastes, [5, leisure], 9, ranges=[(60, 400)])
    customers = ChoiceMarket.at_list_fares(forecast, stock).with_free_prices(stock, None)
    offers = np.arange(60, 400, 0.1)[:, None]
    best = offers[margin_of(forecast, offers, 0).argmax()].item()
    assert (best < 100) == (leisure == 60)
    assert best_offer(customers, np.zeros((1, 1)))[0].item() == pytest.approx(best, abs=0.1)


@pytest.mark.parametrize("highest", [320, 1e5])
def test_choice_pricing_asks_the_exact_programmes_price(highest):
    forecast, stock = market([150], [4], [-0.03, -0.02], [14, 8], 5, ranges=[(60, highest)])
    offers = np.arange(60, min(highest, 700) + 0.1, 0.5)[:, None]
    exact = exact_values(forecast, offers, 5)
    best = offers[margin_of(forecast, offers, exact[-1] - exact[-2]).argmax()]
    assert ChoicePricing().optimize(forecast, stock, RNG).prices[0] == pytest.approx(best, rel=5e-3)


@pytest.mark.parametrize("money", [1, 1e-9, 1e12])
@pytest.mark.parametrize("seed", range(10))
def test_cdlp_is_the_programme_over_every_set(seed, money):
    """Two markets on three legs, each with a direct flight and a connection."""
    rng = np.random.default_rng(seed)
    legs, fares, left = [(0,), (1, 2), (1,), (0, 2), (2,)], rng.uniform(80, 300, 5), [6, 4, 9]
    constants = np.where([[1, 1, 0, 0, 0], [0, 0, 1, 1, 1]], rng.normal(3, 1, (2, 5)), -np.inf)
    slopes, arrivals = -rng.uniform(0.01, 0.02, (2, 2)), rng.uniform(3, 12, (2, 2))
    forecast, _ = market(fares, constants, slopes, arrivals, left, legs)
    sales = np.vstack([sales_of(forecast, every_set(fares), period) for period in (0, 1)])
    uses = np.array([[leg in each for each in legs] for leg in range(3)])
    rows = np.vstack([uses @ sales.T, np.repeat(np.eye(2), 2**5, axis=1)])
    whole = linprog(-sales @ fares, rows, [*left, 1, 1])
    scaled = market(fares * money, constants, slopes / money, arrivals, left, legs)
    assert CDLP().optimize(*scaled, RNG).bound / money == pytest.approx(-whole.fun, rel=2e-4)


@pytest.mark.parametrize("ladder", [None, [90, 120, 140, 200, 500]])
def test_exploring_moves_prices_only_where_they_may_go(ladder):
    forecast, stock = market([150, 130], [4, 3], -0.02, 9, 5, ranges=[(100, 250), None])
    forecast = replace(forecast, model=replace(forecast.choice, exploration=0.3))
    rng = np.random.default_rng(0)
    asked = np.array(
        [ChoicePricing(ladder).optimize(forecast, stock, rng).prices[0] for _ in range(30)]
    )
    assert set(asked[:, 1]) == {130}
    assert len(set(asked[:, 0])) > 1
    assert 100 <= asked[:, 0].min() <= asked[:, 0].max() <= 250
    assert ladder is None or set(asked[:, 0]) <= {120, 140, 150, 200}


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("choice-dp", "use cdlp"),
        ("choice-pricing(ladder=[-5])", "0 or more"),
        ("cdlp/moving-average", "use the forecaster choice"),
    ],
)
def test_a_policy_that_cannot_serve_is_refused_before_the_run(inn, policy, message):
    with pytest.raises(InputError, match=message):
        compare(inn(), policy)

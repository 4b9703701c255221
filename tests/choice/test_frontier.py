import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from rmsystem import InputError, efficient_sets, load_scenario
from rmsystem.optimization.choice.frontier import efficient
from rmsystem.optimization.solvers.hull import marginal_fares

FARES = {"Y": 800, "M": 500, "K": 450}
CHANCES = {
    "Y": [0.3],
    "M": [0.4],
    "K": [0.5],
    "YM": [0.1, 0.6],
    "YK": [0.3, 0.5],
    "MK": [0.4, 0.5],
    "YMK": [0.1, 0.4, 0.5],
}
TALLURI_AND_VAN_RYZIN = pd.DataFrame(
    [
        (offer, name, FARES[name], chance)
        for offer, chances in CHANCES.items()
        for name, chance in zip(offer, chances, strict=True)
    ],
    columns=["offer", "product", "price", "chance"],
)


def test_the_published_efficient_sets():
    frontier = efficient_sets(TALLURI_AND_VAN_RYZIN)
    table = frontier.table().query("efficient")
    assert list(table.index) == ["Y", "YK", "YMK"]
    np.testing.assert_allclose(table.sales, [0.3, 0.8, 1])
    np.testing.assert_allclose(table.revenue, [240, 465, 505])
    np.testing.assert_allclose(table.marginal_fare, [800, 450, 200])
    assert [text.get_text() for text in frontier.figure().axes[0].texts] == ["Y", "YK", "YMK"]


def test_the_efficient_sets_of_one_logit_are_nested_by_price():
    hotel = load_scenario("hotel-choice")
    table = efficient_sets(hotel, days_before=5).table()
    assert len(table) == 2**8 - 1
    prices = {option.name: option.price for option in hotel.options}
    for offer in table.query("efficient").index:
        members = set(offer.split(", "))
        lowest = min(prices[name] for name in members)
        assert members == {name for name, price in prices.items() if price >= lowest}


@given(st.integers(0, 10**6), st.integers(1, 7))
def test_the_frontier_is_the_best_mixture_of_offers(seed, count):
    rng = np.random.default_rng(seed)
    sales, revenue = np.sort(rng.uniform(0.01, 1, count)), rng.uniform(0, 100, count)
    slopes = marginal_fares(sales, revenue)
    ours = np.cumsum(np.diff(sales, prepend=0) * np.maximum(slopes, 0))
    best = [-linprog(-revenue, [sales, np.ones(count)], [most, 1]).fun for most in sales]
    np.testing.assert_allclose(ours, best, rtol=1e-6)
    corners = efficient(sales, revenue)
    assert (np.isfinite(corners) == np.isclose(revenue, best, rtol=1e-7)).all()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("chance", 0.95, r"row 4, column 'chance'.*above 1"),
        ("chance", -0.1, "is not a share"),
        ("product", "Y", "twice"),
    ],
)
def test_a_bad_table_is_refused(column, value, message):
    table = TALLURI_AND_VAN_RYZIN.copy()
    table.loc[4, column] = value
    with pytest.raises(InputError, match=message):
        efficient_sets(table)


def test_the_frontier_is_the_same_in_any_unit_of_money():
    tiny = TALLURI_AND_VAN_RYZIN.assign(price=TALLURI_AND_VAN_RYZIN.price * 1e-12)
    assert list(efficient_sets(tiny).table().query("efficient").index) == ["Y", "YK", "YMK"]


def test_what_has_no_frontier_is_refused(inn):
    early = [{"name": "Saver", "price": 90, "advance_purchase": 2}]
    with pytest.raises(InputError, match="nothing is on sale 0 days before"):
        efficient_sets(inn({"constants": {"Saver": 3}}, options=early))
    with pytest.raises(InputError, match='industry = "choice"'):
        efficient_sets(load_scenario("hotel"))
    with pytest.raises(InputError, match="days_before is for a scenario"):
        efficient_sets(TALLURI_AND_VAN_RYZIN, days_before=3)

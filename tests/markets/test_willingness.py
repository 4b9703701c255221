import numpy as np
import pytest
from builders import in_full, option_tables
from small_markets import airline, fares, hotel

from rmsystem.demand.model import Seeds

SEEDS = Seeds(0, 0)


def one_leg(segment, classes, prices):
    return airline(
        segments=[{"name": "all", "booking_curve": [1, 1], **segment}],
        classes=classes,
        markets=[{"name": "A-B", "demand": {"all": 4000}}],
        paths=[{"market": "A-B", "legs": "AB"}],
        fares=fares("A-B", *prices),
    ).build()


def test_sell_up_follows_its_closed_form_in_each_band():
    prices = np.array([300, 180, 100])
    demand = one_leg({"frat5": [1.8, 3]}, [{"name": name} for name in "YMQ"], prices).demand
    requests, expected = demand.draw(20, SEEDS), demand.expect(np.arange(1))
    for band, frat5 in enumerate([1.8, 3]):
        pays = 2 ** -((prices / 100 - 1) / (frat5 - 1))
        rows = (requests.days_before < 3) == band
        takes = (
            np.bincount(option_tables(requests)[0][rows][option_tables(requests)[1][rows] > 0])
            / rows.sum()
        )
        np.testing.assert_allclose(takes, pays, atol=0.008)
        np.testing.assert_allclose(expected.demand[0, :, band].cumsum(), 2000 * pays)
        buy_down = 2000 * pays[:-1] * -np.diff(prices)
        np.testing.assert_allclose(expected.buy_down[0, :, band], [0, *buy_down])


def test_a_restriction_fences_as_its_closed_form_says():
    """With a cost C of mean 150, Y wins if C > 150. Otherwise M sells with chance 2^(-C / 100)."""
    classes = [{"name": "Y"}, {"name": "M", "restrictions": ["stay"]}]
    demand = one_leg({"frat5": 2, "costs": {"stay": 1.5}}, classes, [250, 100]).demand
    rate = 1 / 150 + np.log(2) / 100
    shares = np.array([np.exp(-1) * 2**-1.5, (1 - np.exp(-150 * rate)) / (150 * rate)])
    requests = demand.draw(20, SEEDS)
    bought = np.bincount(requests.product[requests.wants_list_fare]) / len(requests.time)
    np.testing.assert_allclose(bought, shares, atol=0.006)
    assert demand.expect(np.arange(1)).mean.sum() == pytest.approx(4000 * shares.sum(), rel=0.002)


@pytest.mark.parametrize("make", [airline, hotel])
def test_the_oracle_gives_the_mean_of_what_drawn_customers_buy(make):
    rivals = [{"name": "other", "price_factor": 1.1}]
    scenario = make(demand_factor=100, party_sizes=[3, 1], rivals=rivals).build()
    network, rival, dates = scenario.network, scenario.rivals[0].scenario, 40
    ours, theirs = (each.demand.draw(dates, SEEDS) for each in (scenario, rival))
    outside = (
        (option_tables(theirs)[1] - rival.fares[0, option_tables(theirs)[0]])
        .max(axis=1)
        .clip(min=0)
    )
    expected, prices = scenario.demand.expect(np.arange(1)), scenario.fares[0]
    for product, family in enumerate(network.families):
        kin = network.families == family
        is_open = kin & (prices >= prices[product])
        surplus = np.where(
            (is_open | ~kin)[option_tables(ours)[0]],
            option_tables(ours)[1] - prices[option_tables(ours)[0]],
            -1,
        )
        chosen = option_tables(ours)[0][np.arange(len(surplus)), surplus.argmax(axis=1)]
        sold = ours.units * (kin[chosen] & (surplus.max(axis=1) > outside)) / dates
        revenue = expected.mean[0] * prices - expected.buy_down[0].sum(axis=1)
        assert sold.sum() == pytest.approx(expected.mean[0, is_open].sum(), rel=0.05, abs=3)
        assert sold @ prices[chosen] == pytest.approx(revenue[is_open].sum(), rel=0.05, abs=900)


def test_the_oracle_gives_the_variance_of_shocks_and_parties():
    demand = airline(demand_cv=0.2, market_cv=0.3, party_sizes=[1, 0, 1]).build().demand
    requests = demand.draw(1000, SEEDS)
    sold = np.bincount(
        requests.date,
        requests.units
        * np.any((option_tables(requests)[0] == 0) & (option_tables(requests)[1] > 0), axis=1),
    )
    expected = demand.expect(np.arange(1))
    assert sold.mean() == pytest.approx(expected.mean[0, 0], rel=0.05)
    assert sold.var() == pytest.approx(expected.variance[0, 0], rel=0.12)


def test_options_are_acceptable_and_the_best_comes_first():
    scenario = airline(events=[{"start": 3, "price_factor": 1.4}]).build()
    requests = scenario.demand.draw(30, SEEDS)
    prices = scenario.fares[requests.date[:, None], option_tables(requests)[0]]
    surplus, listed = option_tables(requests)[1] - prices, option_tables(requests)[1] > -np.inf
    in_time = (
        requests.days_before[:, None]
        >= scenario.network.advance_purchase[option_tables(requests)[0]]
    )
    assert (surplus[:, :-1] >= surplus[:, 1:]).all()
    assert ((surplus >= 0) & in_time)[listed].all()
    assert 0 < listed[:, 0].mean() < 1
    np.testing.assert_array_equal(requests.fare, prices[:, 0])
    markets = np.array([each.market for each in scenario.network.products])[
        option_tables(requests)[0]
    ]
    assert (markets == markets[:, :1]).all()


def test_customers_do_not_depend_on_rivals_or_the_length_of_the_run():
    alone = airline().build().demand.draw(8, SEEDS)
    rival = {"name": "other", "price_factor": 0.5, "paths": [{"market": "A-C", "legs": "AC"}]}
    scenario = airline(rivals=[rival]).build()
    ours, theirs = (s.demand.draw(12, SEEDS) for s in (scenario, scenario.rivals[0].scenario))
    np.testing.assert_equal(in_full(ours.select(ours.date < 8)), in_full(alone))
    np.testing.assert_array_equal(theirs.time, ours.time)
    is_unserved = np.array([p.market == "A-B" for p in scenario.network.products])[ours.product]
    assert np.isinf(option_tables(theirs)[1][is_unserved]).all()
    assert np.isfinite(option_tables(theirs)[1][~is_unserved, 0]).mean() > 0.9

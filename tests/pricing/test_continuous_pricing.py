"""Continuous pricing against the closed form, and the engine under posted prices."""

from dataclasses import replace

import numpy as np
import pytest
from builders import RNG, Posting, simulation_of
from small_markets import CLASSES, SEGMENTS, airline, hotel

from rmsystem import (
    FCFS,
    AirlineNetwork,
    ContinuousPricing,
    Control,
    Hybrid,
    InputError,
    MarginalFares,
    Policy,
    PolicyError,
    PricedHybrid,
    ProBP,
    TrueRates,
)
from rmsystem.core.fallbacks import counting
from rmsystem.core.terms import Terms
from rmsystem.demand.model import Seeds
from rmsystem.engine.ledger import RequestStatus
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import replicate

FARES, DEMAND, FRAT5 = np.array([400.0, 290, 200, 140, 100]), 80, 1.8
MEAN = FARES[-1] * (FRAT5 - 1) / np.log(2)  # of the willingness to pay above the lowest fare


def flight(choice="pods", **keys):
    """One flight with no fences, whose customers' willingness to pay is exponential."""
    names = list("YBMHQ")
    tables = {
        "segments": [{"name": "all", "booking_curve": [1, 1], "frat5": FRAT5, "choice": choice}],
        "classes": [{"name": name} for name in names],
        "legs": [{"name": "AB", "seats": 1000}],
        "markets": [{"name": "A-B", "demand": {"all": DEMAND}}],
        "paths": [{"market": "A-B", "legs": "AB"}],
        "fares": [
            {"market": "A-B", "fare_class": name, "fare": fare}
            for name, fare in zip(names, FARES, strict=True)
        ],
    }
    calendar = {"booking_bands": [6, 3], "cycle": 1, "warm_up": 0, "days": 10, "demand_cv": 0}
    return AirlineNetwork(**calendar | tables | {"continuous_pricing": True} | keys)


def simulated(spec, policy, seed=0):
    scenario = spec.build()
    if isinstance(policy.forecaster, TrueRates):
        policy = replace(policy, forecaster=policy.forecaster.with_truth(scenario.demand))
    requests = scenario.demand.draw(scenario.dates_sold, Seeds(seed, 0))
    simulation = simulation_of(scenario, requests, policy)
    simulation.run()
    return simulation


def priced_at(bid, spec):
    policy = Policy(TrueRates(), ContinuousPricing(Posting(bid_prices=[bid])))
    return simulated(spec, policy).controller.history(1).bookings


def buying(price):
    return np.exp(-(price - FARES[-1]) / MEAN)


@pytest.mark.parametrize("choice", ["pods", "surplus"])
@pytest.mark.parametrize("bid", [0, 30, 100, 200, 350])
def test_the_price_is_the_bid_price_plus_the_mean_willingness_to_pay(choice, bid):
    sold, best = priced_at(bid, flight(choice)), min(bid + MEAN, FARES[0])
    assert len(sold.fare) > 10
    assert sold.fare == pytest.approx(best, rel=1e-3)  # the true rates of budgets are approximate
    assert (FARES[sold.product] == FARES[best >= FARES].max()).all()


def test_revenue_is_that_of_the_closed_form():
    sold, price = priced_at(50, flight(days=300)), 50 + MEAN
    revenue = sold.fare[sold.date < 300].sum() / 300
    assert revenue == pytest.approx(DEMAND * buying(price) * price, rel=0.025)


def test_no_price_is_below_the_lowest_fare_or_sold_below_its_bid_price():
    segment = {"name": "all", "booking_curve": [1, 1], "frat5": 1.3}
    assert set(priced_at(0, flight(segments=[segment])).fare) == {FARES[-1]}
    assert not len(priced_at(FARES[0] + 1, flight()).fare)


def test_commissions_and_costs_raise_the_price():
    scenario = flight("surplus").build()
    network = replace(scenario.network, terms=(Terms(commission=0.2),), unit_cost=10.0)
    policy = Policy(TrueRates(scenario.demand), ContinuousPricing(Posting(bid_prices=[30])))
    requests = scenario.demand.draw(scenario.dates_sold, Seeds(0, 0))
    simulation = simulation_of(replace(scenario, network=network), requests, policy)
    simulation.run()
    prices = simulation.controller.history(1).bookings.fare
    assert (prices.min(), prices.max()) == pytest.approx([(30 + 10) / 0.8 + MEAN] * 2)


@pytest.mark.parametrize("bid", [0, 40, 90, 160])
def test_with_fences_the_higher_classes_stay_open_at_their_list_fares(bid):
    scenario = airline(continuous_pricing=True).build()
    network, inner = scenario.network, Posting(bid_prices=[bid] * 3)
    simulation = simulation_of(scenario, scenario.demand.draw(12, Seeds(0, 0)))
    simulation.advance_to(0)
    stock = simulation.observe(network.horizon).stock
    forecast = scenario.demand.expect(np.arange(network.horizon)).to_come(network, stock.days_to_go)
    control = ContinuousPricing(inner).optimize(forecast, stock, RNG)
    by_class = MarginalFares(inner).optimize(forecast, stock, RNG)

    is_offered, bids = network.offered.T[stock.period], network.total(control.bid_prices)
    is_open = is_offered & (control.limits > 0) & (control.prices >= bids)
    was_open = is_offered & (by_class.limits > 0) & (by_class.values >= bids)
    assert (is_open >= was_open).all()
    assert (control.prices >= stock.fares).all()
    assert (control.prices > stock.fares).any()
    for family in np.unique(network.families):
        members = network.families == family
        for date, prices in enumerate(control.prices[:, members]):
            opened = is_open[date, members]
            assert opened.sum() <= was_open[date, members].sum() + 1
            assert (prices[opened][:-1] == stock.fares[date, members][opened][:-1]).all()
            assert (np.diff(prices[opened]) < 0).all()


class RandomPrices:
    """Closes down to a random class, and marks that up by 30 to 90% of the gap."""

    needs_forecast = False

    def optimize(self, forecast, stock, rng):
        lowest = rng.integers(1, len(FARES), (len(stock.held), 1))
        classes, share = np.arange(len(FARES)), rng.uniform(0.3, 0.9, lowest.shape)
        markup = share * (FARES[lowest - 1] - FARES[lowest]) * (classes == lowest)
        return Control(prices=FARES + markup, limits=np.where(classes > lowest, 0, np.inf))


def fitted(forecaster, history):
    with counting():
        for _ in range(12):  # each refit takes one step from the last
            forecast = forecaster.forecast(history)
    return forecast.mean[-1].cumsum()  # the sales if each class is the lowest open


def test_the_forecaster_learns_from_posted_prices_which_mislead_hybrid():
    simulation = simulated(flight(days=200), Policy(None, RandomPrices()))
    history, truth = simulation.controller.history(6), DEMAND * buying(FARES)
    assert fitted(PricedHybrid(lookback=200), history)[1:] == pytest.approx(truth[1:], rel=0.08)
    assert (fitted(Hybrid(lookback=200), history)[2:] < 0.85 * truth[2:]).all()


def test_at_list_fares_the_forecaster_is_hybrid():
    history = simulated(airline(continuous_pricing=True), Policy(None, FCFS())).controller.history(
        6
    )
    np.testing.assert_array_equal(fitted(PricedHybrid(), history), fitted(Hybrid(), history))


def test_a_seller_that_learns_from_its_own_prices_comes_near_the_best_revenue():
    seats = 30  # which the price of 213 would just fill
    spec = flight(legs=[{"name": "AB", "seats": seats}], warm_up=120, head_start=120, days=100)
    policies = {"learns": "probp(fares=continuous)", "knows": "probp(fares=continuous)/true"}
    outcomes = replicate(make_plan(spec, policies, "knows"), 0)[0].outcomes
    learnt, known = (outcomes[name].totals["revenue"] for name in policies)
    assert learnt > 0.98 * known > 0.8 * 100 * seats * 213


def test_customers_who_did_not_buy_change_no_price():
    scenario = airline(continuous_pricing=True, days=20).build()

    def run(requests):
        simulation = simulation_of(
            scenario, requests, Policy(PricedHybrid(), ContinuousPricing(ProBP()))
        )
        return simulation.run().statuses >= RequestStatus.BOOKED, simulation.controller.history(1)

    everyone = scenario.demand.draw(scenario.dates_sold, Seeds(0, 0))
    bought, history = run(everyone)
    assert (~bought).sum() > 50
    assert not np.isin(history.bookings.fare, scenario.fares).all()
    np.testing.assert_equal(run(everyone.select(bought))[1].offers, history.offers)


class AnyPrices:
    """Posts prices anywhere within the bounds, in no order of class."""

    needs_forecast = False

    def __init__(self, as_factors):
        self.as_factors = as_factors

    def optimize(self, forecast, stock, rng):
        prices = rng.uniform(*stock.network.price_bounds(stock.fares))
        if self.as_factors:
            return Control(price_factors=prices / stock.fares)
        return Control(prices=prices)


@pytest.mark.parametrize("choice", ["pods", "surplus"])
@pytest.mark.parametrize("is_fenced", [True, False])
@pytest.mark.parametrize("seats", [1, 30])
def test_hindsight_bounds_every_replication(choice, is_fenced, seats):
    spec = airline(
        continuous_pricing=True,
        segments=[each | {"choice": choice, "no_show": 0.05} for each in SEGMENTS],
        classes=CLASSES if is_fenced else [{"name": each["name"]} for each in CLASSES],
        legs=[{"name": name, "seats": seats} for name in ("AB", "BC", "AC")],
        rivals=[{"name": "them", "policy": "fcfs", "price_factor": 1.3, "capacity_factor": 0.2}],
        days=2,  # so that a day's excess is not lost in a sum
    )
    policies = {
        "continuous": "dlp(fares=continuous)/true",
        "matching": "dlp(fares=continuous,match=both)",
        "prices": Policy(None, AnyPrices(as_factors=False)),
        "factors": Policy(None, AnyPrices(as_factors=True)),
    }
    plan = make_plan(spec, policies, "prices")
    for index in range(4):
        found = replicate(plan, index)[index]
        revenues = [each.totals["revenue"] for each in found.outcomes.values()]
        assert 0 < max(revenues) <= found.hindsight * (1 + 1e-9)


@pytest.mark.parametrize("choice", ["pods", "surplus"])
def test_hindsight_charges_each_customer_all_that_it_would_pay(choice):
    plan = make_plan(flight(choice), {"fcfs": "fcfs"}, "fcfs")
    requests = plan.scenario.demand.draw(plan.scenario.dates_sold, Seeds(plan.seed, 0))
    options = requests.options(np.flatnonzero(requests.date < 10))
    most = options.most_payable[options.is_first].clip(max=FARES[0]).sum()
    assert replicate(plan, 0)[0].hindsight == pytest.approx(most)


@pytest.mark.parametrize(
    "changes",
    [
        {"capacity_factor": 0},
        {"demand_factor": 0},
        {"demand_factor": 10},
        {"segments": [each | {"party_sizes": [3, 1], "cancel_rate": 0.05} for each in SEGMENTS]},
        {"events": [{"start": 3, "days": 4, "price_factor": 1.5}]},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_awkward_markets_run(changes):
    policies = ["dlp(fares=continuous,match=both,overbook=0.9)", "dp(fares=continuous,every=2)"]
    spec = airline(continuous_pricing=True, rivals=[{"name": "them", "policy": "fcfs"}], **changes)
    found = replicate(make_plan(spec, dict(zip(policies, policies, strict=True)), policies[0]), 0)[
        0
    ]
    for each in found.outcomes.values():
        assert 0 <= each.totals["revenue"] <= found.hindsight * (1 + 1e-9)


@pytest.mark.parametrize(
    "spec",
    [
        airline(),
        hotel(),
        airline(
            continuous_pricing=True,
            rivals=[{"name": "x", "policy": "dlp(fares=continuous)", "continuous_pricing": False}],
        ),
    ],
    ids=["airline", "hotel", "rival"],
)
def test_without_the_key_a_pricing_optimizer_is_refused_before_the_run(spec):
    with pytest.raises(InputError, match="continuous_pricing = true"):
        make_plan(spec, {"it": "probp(fares=continuous)"}, "it")


@pytest.mark.parametrize("part", [{"prices": FARES + 1}, {"price_factors": [0.9] * 5}])
def test_without_the_key_a_posted_price_is_refused(part):
    with pytest.raises(PolicyError, match="continuous_pricing = true"):
        simulated(flight(continuous_pricing=False), Policy(None, Posting(**part)))


def test_prices_keep_within_bounds_that_are_narrower_than_the_gaps():
    scenario = flight().build()
    pairs = zip(scenario.network.products, FARES, strict=True)
    products = tuple(replace(each, price_range=(fare, fare + 5)) for each, fare in pairs)
    narrow = replace(scenario, network=replace(scenario.network, products=products))
    policy = Policy(TrueRates(scenario.demand), ContinuousPricing(Posting(bid_prices=[0])))
    simulation = simulation_of(narrow, scenario.demand.draw(12, Seeds(0, 0)), policy)
    simulation.run()
    assert set(simulation.controller.history(1).bookings.fare) == {FARES[-1] + 5}


def test_an_optimizer_with_no_bid_prices_is_refused():
    with pytest.raises(InputError, match="gives bid prices"):
        replicate(make_plan(flight(), {"it": "emsr-b(fares=continuous)"}, "it"), 0)

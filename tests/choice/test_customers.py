"""Logit customers in the engine."""

from itertools import product

import numpy as np
import pytest
from builders import Posting, option_tables, simulation_of

from rmsystem import InputError, Policy, PolicyError, compare, explain, load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.engine.ledger import RequestStatus
from rmsystem.engine.scenario import Capacity
from rmsystem.study.accounts.hindsight import hindsight

ROOMS = ["Suite1", "Suite2", "King1", "TwoDbl", "King4", "Queen1", "Special", "King3"]
TABLE_6 = [  # prices, and the true chances in per cent; 0 is closed
    ([529, 429, 399, 359, 359, 359, 359, 329], [8.59, 4.18, 7.93, 5.39, 16.56, 4.24, 5.29, 10.18]),
    ([629, 529, 469, 439, 429, 429, 429, 399], [2.82, 1.37, 4.36, 2.50, 9.11, 2.33, 2.91, 5.60]),
    ([599, 499, 439, 0, 0, 0, 0, 0], [5.67, 2.76, 8.77, 0, 0, 0, 0, 0]),
]


def sell(scenario, optimizer=None, seed=0):
    requests = scenario.demand.draw(scenario.dates_sold, Seeds(seed, 0))
    simulation = simulation_of(scenario, requests, optimizer and Policy(None, optimizer))
    return simulation, simulation.run()


@pytest.mark.parametrize(("prices", "per_cent"), TABLE_6)
def test_guests_choose_as_in_table_6(prices, per_cent):
    arrival_day = {"segments.0.booking_curve": [0, 0, 1], "capacity": 10**6}
    scenario = load_scenario("hotel-choice", warm_up=0, days=40, **arrival_day).build()
    assert list(scenario.network.classes) == ROOMS
    asked = np.where(prices, prices, scenario.fares[0])
    simulation, _ = sell(scenario, Posting(prices=asked, limits=np.where(prices, np.inf, 0)))
    arrivals = 40 * 1120
    sold, expected = (
        simulation.controller.inventory.sales.sum(axis=(0, 2)),
        np.array(per_cent) / 100,
    )
    assert (np.abs(sold - arrivals * expected) <= 4 * np.sqrt(arrivals * expected)).all()


def test_the_hotels_capacity_is_its_demand_over_one_and_a_quarter():
    hotel = load_scenario("hotel-choice")
    assert hotel.capacity == round(hotel.build().demand.expect(np.arange(1)).mean.sum() / 1.25)


def test_the_true_forecast_is_what_sells_with_everything_open(inn):
    scenario = inn(capacity=10**6, days=1500, warm_up=0, demand_cv=0.4).build()
    simulation, run = sell(scenario)
    sales = simulation.controller.inventory.sales[:1500]
    truth = scenario.demand.expect(np.arange(1))
    assert (np.abs(sales.mean(axis=0) - truth.demand[0]) <= 0.12 * np.sqrt(truth.demand[0])).all()
    np.testing.assert_allclose(sales.sum(axis=2).var(axis=0), truth.variance[0], rtol=0.15)
    is_last = (
        (run.sold.product == 0)
        & (run.sold.days_before == 0)
        & (run.statuses > RequestStatus.CANCELLED)
    )
    shown = np.mean(run.statuses[is_last] == RequestStatus.SERVED)
    assert shown == pytest.approx(truth.show_chance[0, -1], abs=0.03)


def test_a_dates_customers_do_not_depend_on_the_length_of_the_run(inn):
    short, long = (inn().build().demand.draw(dates, Seeds(1, 0)) for dates in (5, 9))
    np.testing.assert_array_equal(option_tables(short)[1], option_tables(long)[1][long.date < 5])


@pytest.mark.parametrize("seed", range(6))
def test_hindsight_is_the_best_of_all_assignments(inn, seed):
    guests = {"demand": 3, "lengths": [1, 1]}
    scenario = inn(guests, capacity=1, warm_up=0, days=3).build()
    network, requests = scenario.network, scenario.demand.draw(3, Seeds(seed, 0))
    _, high = network.price_bounds(scenario.fares[0])
    paid = np.minimum(option_tables(requests)[1], high[option_tables(requests)[0]]).max(axis=1)
    nights = network.lengths[requests.product]
    uses = (requests.date[:, None] <= range(3)) & ((requests.date + nights)[:, None] > range(3))
    earned = paid / nights * uses.sum(axis=1)
    served = np.array(list(product([0, 1], repeat=len(paid))))
    best = (served @ earned)[(served @ uses <= 1).all(axis=1)].max()
    found = hindsight(scenario, requests, Capacity.uncut(scenario.capacity_for(4)), slice(0, 3))
    assert found.revenue == pytest.approx(best)


def test_no_policy_beats_hindsight(inn):
    study = compare(inn(), ["choice-pricing(overbook=cost)/true", "cdlp/choice"], jobs=1)
    assert (study.summary().opportunity < 1).all()


def test_a_dates_story_tells_leaving_from_being_refused(inn):
    story = explain(inn({"demand": 60}, capacity=10**4), "fcfs", day=9)
    periods, left = story.by_period(), story.by_product().too_dear.sum()
    assert (periods.demand_to_come[0], periods.refused.sum()) == (periods.sold.sum(), 0)
    assert left > 0
    assert f"none was refused. {left} left" in str(story)


def test_a_price_outside_the_bounds_stops_the_run(inn):
    scenario = inn({"lengths": [1]}, warm_up=0).build()
    with pytest.raises(PolicyError, match="'Flex' is 230, outside 110 to 220"):
        sell(scenario, Posting(prices=[240, 230, 110]))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("options.King1.price", 500, r"options\.2.*between lowest and highest"),
        ("options.King1.name", "King3", "'King3' comes twice"),
        ("options.King1.advance_purchase", 5, "one of booking_bands"),
        ("segments.0.slopes", [-0.1, -0.2], "needs one number, or"),
        ("segments.0.slopes", [0.1], r"segments\.0\.slopes"),
        ("segments.0.constants", {"Kng1": 1}, "did you mean King1"),
        ("segments.0.demand", 80_000, "the table of choices"),
    ],
)
def test_a_bad_scenario_names_the_key(key, value, message):
    with pytest.raises(InputError, match=message):
        load_scenario("hotel-choice", **{key: value})


def test_each_segment_has_its_own_shock(inn):
    shock = {"classes": ["Business", "Leisure"], "sd": [0, 2], "noise_sd": 0}
    coming = inn(shock=shock).build().demand.arrivals.draw(300, Seeds(0, 0))
    business, leisure = (np.bincount(coming.date[coming.product // 2 == at]) for at in (0, 1))
    assert business.std() < 1.5  # rounding alone
    assert leisure.std() > 4


def test_one_slope_needs_no_list(inn):
    assert inn({"slopes": -0.02}) == inn({"slopes": [-0.02]})


def test_segments_need_their_own_names(inn):
    with pytest.raises(ValueError, match="name: 'Business' comes twice"):
        inn(segments=inn().segments[:1] * 2)


def test_too_large_a_table_of_choices_is_refused(inn):
    demand = inn({"lengths": [1] * 200}).build().demand
    with pytest.raises(InputError, match="reduce options, lengths"):
        demand.expect(np.arange(30_000))

from itertools import product

import numpy as np
import pytest
from builders import Posting, network_of, request, scenario_of, simulation_of
from scipy import stats

from rmsystem import Policy
from rmsystem.demand.requests import in_time_order
from rmsystem.engine.scenario import Capacity
from rmsystem.study.accounts.accounting import Accounts
from rmsystem.study.accounts.hindsight import hindsight
from rmsystem.study.statistics.intervals import estimate_mean, estimate_ratio


def totals(scenario, requests, **parts):
    requests = in_time_order(requests)
    run = simulation_of(scenario, requests, Policy(None, Posting(**parts))).run()
    return Accounts(scenario, requests).outcome(run).totals


def test_revenue_is_earned_day_by_day_on_measured_days():
    scenario = scenario_of(network_of([3]), capacity=5, days=2, warm_up=2)
    found = totals(scenario, [request(0.5, 0, fare=300), request(3.5, 3, fare=60, units=2)])
    assert (found["revenue"], found["used"], found["requests"]) == (100 + 40, 3, 1)


def test_a_denial_refunds_the_fare_and_costs_more():
    scenario = scenario_of(network_of([2], denied_cost=7, denied_days=3), capacity=1, days=2)
    requests = [request(0.1, 0, fare=100), request(0.2, 0, fare=40)]
    found = totals(scenario, requests, overbooking=[1])
    assert (found["revenue"], found["denied"]) == (100 - 7 - 3 * 20, 1)


def test_spoilage_is_idle_stock_that_someone_wanted():
    scenario = scenario_of(network_of([1]), capacity=3, days=2)
    found = totals(scenario, [request(0.1, 0), request(0.2, 0), request(1.5, 1)], limits=[1])
    assert (found["refused"], found["spoiled"]) == (1, 2)


@pytest.mark.parametrize("seed", range(5))
def test_hindsight_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    scenario = scenario_of(network_of([1, 2, 3]), capacity=2, days=3, warm_up=1)
    dates, products, rates = rng.integers(0, 4, 10), rng.integers(0, 3, 10), rng.integers(1, 4, 10)
    shows, day = rng.random(10) < 0.8, np.arange(6)
    nights = (day >= dates[:, None]) & (day <= (dates + products)[:, None])
    earned = nights[:, 1:4].sum(axis=1) * rates * shows
    choices = np.array(list(product([0, 1], repeat=10)))
    best = (choices @ earned)[(choices @ nights).max(axis=1) <= 2].max()
    rows = zip(dates, products, rates, shows, strict=True)
    requests = in_time_order([request(d, d, p, fare=r * (p + 1), shows=s) for d, p, r, s in rows])
    assert hindsight(
        scenario,
        requests,
        Capacity.uncut(scenario.capacity_for(6)),
        slice(scenario.warm_up, scenario.end),
    ).revenue == pytest.approx(best)


def test_intervals_match_scipy_and_a_paired_ratio_covers_the_truth():
    rng = np.random.default_rng(0)
    values = rng.normal(size=6)
    assert estimate_mean(values)[1:] == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    bases = rng.normal(100, 10, (2000, 6))
    found = [estimate_ratio(0.3 * base + rng.normal(size=6) - (base - 100), base) for base in bases]
    assert 0.93 < np.mean([low < 0.3 < high for _, low, high in found]) < 0.97

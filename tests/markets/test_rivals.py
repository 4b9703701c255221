import numpy as np
import pytest
from scipy.stats import ttest_1samp
from small_markets import airline, hotel

from rmsystem import compare
from rmsystem.demand.model import Seeds
from rmsystem.demand.willingness import draw_for_all

LEARNER = "emsr-b(every=3)/poisson-rates(every=3)"


def sellers(spec, policy, replications):
    table = compare(spec, [policy], replications=replications, jobs=1).by_seller()
    return table.reset_index().set_index(["policy", "seller"]).loc[policy]


@pytest.mark.parametrize("make", [airline, hotel])
def test_identical_sellers_earn_the_same(make):
    """What one wins the other loses, so the interval is of their paired difference."""
    twin = {"name": "twin", "policy": "fcfs"}
    runs = [sellers(make(rivals=[twin], days=40, seed=seed), "fcfs", 1) for seed in range(8)]
    lead = [run.revenue["us"] / run.revenue["twin"] - 1 for run in runs]
    low, high = ttest_1samp(lead, 0).confidence_interval()
    assert -0.05 < low < 0 < high < 0.05


@pytest.mark.parametrize("make", [airline, hotel])
def test_a_rival_with_no_capacity_changes_nothing(make):
    policies, rival = [LEARNER, "dlp(fares=marginal)/true"], {"name": "none", "capacity_factor": 0}
    alone, beside = (
        compare(make(warm_up=8, rivals=rivals), policies, replications=1, jobs=1).by_day()
        for rivals in ([], [rival])
    )
    assert alone.revenue.sum() > 0
    assert alone.equals(beside)


def test_a_cheaper_hotel_takes_guests_from_its_rival():
    def revenue(**keys):
        spec = hotel(rooms=40, rivals=[{"name": "inn", "policy": "fcfs", **keys}])
        return sellers(spec, "fcfs", 2).revenue["us"]

    assert revenue(price_factor=0.7) < revenue(price_factor=0.7, rooms=5) < revenue(price_factor=9)


def test_each_seller_meets_the_customers_that_it_would_draw_alone():
    scenario = airline(rivals=[{"name": "dear", "price_factor": 1.2}]).build()
    sellers, seeds = [scenario.demand, scenario.rivals[0].scenario.demand], Seeds(3, 1)
    ours, theirs = draw_for_all(sellers, 5, seeds)
    np.testing.assert_equal([ours, theirs], [each.draw(5, seeds) for each in sellers])
    assert ours.fare.mean() < theirs.fare.mean()

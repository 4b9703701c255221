import numpy as np
import pytest
from builders import small_hotel

from rmsystem.demand.model import Seeds


def test_draws_match_the_stated_expectation():
    scenario, dates = small_hotel(demand_factor=5, demand_cv=0.3).build(), 3000
    network, requests = scenario.network, scenario.demand.draw(dates, Seeds(0, 0))
    requests = requests.select(requests.is_offered(network))
    expected = scenario.demand.expect(np.array([0]))
    counts = np.zeros((dates, *network.offered.shape))
    np.add.at(counts, (requests.date, requests.product, network.period_of[requests.days_before]), 1)
    np.testing.assert_allclose(counts.mean(axis=0), expected.demand[0], rtol=0.04, atol=0.03)
    np.testing.assert_allclose(counts.sum(axis=2).var(axis=0), expected.variance[0], rtol=0.1)

    held_four_days_out = (requests.days_before >= 4) & (requests.cancel_time > requests.date - 3)
    assert expected.show_chance[0, 0] == pytest.approx(0.9 * 0.97**4)
    assert requests.would_stay[held_four_days_out].mean() == pytest.approx(0.9 * 0.97**4, abs=0.01)


def test_a_longer_run_meets_the_same_customers():
    demand = small_hotel().build().demand
    short, long = demand.draw(10, Seeds(3, 1)), demand.draw(20, Seeds(3, 1))
    np.testing.assert_equal(tuple(short), tuple(long.select(long.date < 10)))


def test_seeds_and_replications_give_different_customers():
    demand = small_hotel().build().demand
    firsts = {demand.draw(3, Seeds(*key)).time[0] for key in [(0, 0), (0, 1), (1, 0), (1, 1)]}
    assert len(firsts) == 4

import json

import numpy as np
import pytest
from common.designs import kourentzes, queenan
from scipy import stats

from rmsystem import (
    Auto,
    Curves,
    Exposure,
    compare,
    load_scenario,
)
from rmsystem.core.fallbacks import TooLittleOpen
from rmsystem.unconstraining.models.foresight import closed_level


def test_exposure_takes_sales_over_open_time():
    curves = Curves([[18], [19], [13]], [[1], [1], [0.5]])
    assert Exposure().unconstrain(curves).demand == pytest.approx([18, 19, 13 + 20 * 0.5], abs=0.01)


def test_exposure_does_not_spread_sales_over_a_period_known_to_be_empty():
    curves = Curves([[0, 20, 0]] * 5, [[1, 0.5, 0.5]] * 5)
    assert Exposure().unconstrain(curves).mean == pytest.approx(40)


def test_exposure_says_when_all_the_demand_may_lie_in_time_that_it_never_saw():
    with pytest.warns(TooLittleOpen, match="never open"):
        assert Exposure().unconstrain(Curves([[0, 0]] * 5, [[0.6, 0]] * 5)).mean == 0


@pytest.mark.parametrize("shares", [[1, 1, 0, 0], [0.01, 0, 0, 0]])
def test_exposure_says_when_it_projects_into_periods_that_no_curve_saw(shares):
    with pytest.warns(TooLittleOpen, match="hardly any curve"):
        Exposure().unconstrain(Curves([3 * np.sign(shares)] * 10, [shares] * 10))


def test_exposure_settles_on_a_stations_pooled_history():
    station = load_scenario("car-rental", seed=0)
    policy = "dlp/moving-average(window=26,pool=true)/exposure"
    found = json.loads(compare(station, policy, replications=3, jobs=1).to_json())
    assert "NotConverged" not in found["policies"][1]["fallbacks_by_cause"]


def test_exposure_follows_over_dispersed_demand_under_a_booking_limit():
    rng = np.random.default_rng(0)
    demand = rng.poisson(rng.gamma(10, 0.1, (1000, 1)) * np.linspace(0.2, 1.8, 100))
    is_open = demand.cumsum(axis=1) - demand < 90
    estimate = Exposure().unconstrain(Curves(demand * is_open, is_open))
    assert estimate.mean == pytest.approx(demand.sum(axis=1).mean(), rel=0.01)
    assert estimate.sd == pytest.approx(demand.sum(axis=1).std(), rel=0.03)


def test_foresight_is_seen_in_a_managers_closings_and_not_in_a_limits():
    def level(closure, seed):
        curves = kourentzes(np.random.default_rng(seed), 14, 0.4, closure).curves
        return closed_level(curves.sales, curves.open, curves.days, curves.closed)

    demand = np.arange(60)
    chance, is_high = stats.poisson.pmf(demand, 14), demand >= stats.poisson.ppf(0.6, 14)
    high, low = (np.average(demand[rows], weights=chance[rows]) for rows in (is_high, ~is_high))
    assert np.mean([level("cutoff", seed) for seed in range(20)]) == pytest.approx(
        high / low, rel=0.06
    )
    assert {level("limit", seed) for seed in range(20)} == {1}


@pytest.mark.parametrize(("shape", "method"), [("rising", "exposure"), ("mixed", "holt")])
def test_auto_says_what_it_picked(shape, method):
    curves = queenan(np.random.default_rng(0), shape, 0.4).curves
    assert Auto().unconstrain(curves).method == method

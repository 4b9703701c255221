import numpy as np
import pytest
from builders import RNG, forecast_of, network_of, stock_of
from scipy.stats import binom

from rmsystem import MarginalValue
from rmsystem.core.forecast import StayForecast
from rmsystem.core.stays import ExpectedStays, Stays

NETWORK = network_of([1], denied_days=3)


def control_for(fares, capacity, held=0, chance=1.0, units=1.0, must_accept=False):
    fares, zeros, ones = np.array(fares, float), np.zeros(len(fares), int), np.ones(9)
    stays = Stays(zeros, zeros, zeros, fares, zeros + units, zeros + 1.0, zeros < must_accept)
    expected = ExpectedStays(
        stays, ones, 0 * ones, chance * ones, chance * (1 - chance) * ones, chance * ones
    )
    forecast = StayForecast(**vars(forecast_of([0], [0])), model=expected)
    return MarginalValue().optimize(forecast, stock_of(NETWORK, capacity, held=[[held]]), RNG)


@pytest.mark.parametrize("capacity", [20, 50, 90, 110])
def test_the_bid_price_is_the_mean_fare_of_the_request_that_is_displaced(capacity):
    fares, rng = np.linspace(40, 160, 100), np.random.default_rng(0)
    draws = (np.sort(fares.repeat(rng.poisson(1, 100)))[::-1] for _ in range(4000))
    displaced = np.mean([each[capacity - 1] if len(each) >= capacity else 0 for each in draws])
    prices = control_for(fares, capacity).bid_prices[0, 0]
    assert prices[capacity - 1] == pytest.approx(displaced, abs=2)
    assert (np.diff(prices) <= 0).all()


@pytest.mark.parametrize("held", [110, 116, 122])
def test_with_no_demand_to_come_it_is_the_expected_cost_of_a_walk(held):
    control = control_for([100], 100, held, chance=0.8, units=1e-3)
    left = int(100 + control.overbooking[0, 0] - held)
    assert left == 125 - held
    expected = 400 * binom.sf(99, held, 0.8)
    assert control.bid_prices[0, 0, left - 1] == pytest.approx(expected, abs=6)


def test_a_room_that_a_must_accept_guest_will_take_costs_a_walk():
    free, forced = (control_for([100] * 60, 10, must_accept=must) for must in (False, True))
    assert free.bid_prices[0, 0, 9] == pytest.approx(100, abs=1)
    assert forced.bid_prices[0, 0, 9] == pytest.approx(400, abs=1)


def test_the_table_does_not_grow_with_idle_capacity():
    control = control_for([100] * 60, 10**9)
    assert control.bid_prices.size < 20
    assert not control.bid_prices.any()

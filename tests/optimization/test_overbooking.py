import numpy as np
import pytest
from builders import RNG, forecast_of, network_of, stock_of
from scipy import stats

from rmsystem import FCFS, EMSRb, InputError, Overbook


def extra(capacity, chance, cost=1, service_level=None):
    stock = stock_of(network_of([1], denied_cost=cost), capacity)
    forecast = forecast_of([100], [500], show_chance=chance)
    optimizer = Overbook(FCFS(), service_level=service_level)
    return optimizer.optimize(forecast, stock, RNG).overbooking.item()


@pytest.mark.parametrize(
    ("capacity", "chance", "cost"), [(100, 0.9, 300), (10, 0.8, 50), (150, 0.97, 900)]
)
def test_by_cost_matches_brute_force(capacity, chance, cost):
    def profit(sold):
        shows = np.arange(sold + 1)
        denied = np.maximum(shows - capacity, 0)
        return stats.binom.pmf(shows, sold, chance) @ (100 * (shows - denied) - cost * denied)

    assert capacity + extra(capacity, chance, cost) == max(
        range(capacity, 2 * capacity), key=profit
    )


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_by_service_level_sells_the_most_that_keeps_it(level):
    sold = 100 + extra(100, 0.9, service_level=level)
    assert stats.binom.cdf(100, sold, 0.9) >= level > stats.binom.cdf(100, sold + 1, 0.9)


@pytest.mark.parametrize("level", [None, 0.9])
def test_edges(level):
    assert extra(100, 1.0, service_level=level) == 0
    assert extra(0, 0.5, service_level=level) == 0
    assert extra(10, 0.0, service_level=level) == 10


def test_by_cost_needs_a_cost():
    with pytest.raises(InputError, match="denied_cost"):
        Overbook(FCFS()).check(network_of([1], denied_cost=0))


def test_guests_in_the_house_are_sure_to_stay():
    stock = stock_of(network_of([1], denied_cost=300), 100)
    stock.booked[:] = 60
    control = Overbook(FCFS()).optimize(forecast_of([100], [500], show_chance=0.9), stock, RNG)
    assert control.overbooking.item() == extra(40, 0.9, 300)


def test_the_inner_optimizer_shares_out_the_larger_stock():
    forecast = forecast_of([200, 100], [500, 500], show_chance=0.9)
    control = Overbook(EMSRb()).optimize(
        forecast, stock_of(network_of([1, 1], denied_cost=99), 50), RNG
    )
    assert control.reserves.max() == 50 + control.overbooking.item() > 50

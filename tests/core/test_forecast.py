from dataclasses import replace

import numpy as np
import pytest
from builders import forecast_of, network_of, stock_of

from rmsystem import Control, Forecast, PolicyError


def test_demand_to_come_keeps_the_shape_of_a_gamma_poisson():
    network = network_of([1], periods=(10, 2))
    whole = Forecast(np.array([[[16.0, 4.0]]]), np.array([[20 + 0.09 * 20**2]]), np.ones((1, 1)))
    rest = whole.to_come(network, days_to_go=np.array([5.0]))
    assert rest.demand.ravel().tolist() == [6, 4]
    assert rest.variance.item() == pytest.approx(10 + 0.09 * 10**2)


@pytest.mark.parametrize("value", [np.nan, -1, np.inf])
def test_a_bad_forecast_names_the_class(value):
    with pytest.raises(PolicyError, match=f"demand for 'p1' is {value}"):
        forecast_of([2, 1], [3, value]).check(network_of([1, 1]), dates=1)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"demand": np.ones((1, 2))}, r"not \(1, 2, 1\): coming dates, products, periods"),
        ({"variance": [[1, 1]]}, "variance must be a NumPy array"),
        ({"show_chance": np.ones(2)}, "show_chance must be by product and period"),
    ],
)
def test_a_misshapen_forecast_is_told_its_shape(part, message):
    with pytest.raises(PolicyError, match=message):
        replace(forecast_of([2, 1], [3, 3]), **part).check(network_of([1, 1]), dates=1)


@pytest.mark.parametrize(
    ("control", "message"),
    [
        (Control(limits=np.ones(2)), r"limits has shape \(2,\), not \(1, 2\)"),
        (Control(bid_prices=np.full((1, 1), np.nan)), "bid_prices holds nan"),
        (Control(reserves=-np.ones((1, 2))), "reserves holds -1"),
        (Control(overbooking=np.full((1, 1), np.inf)), "overbooking holds inf"),
    ],
)
def test_a_bad_control_is_refused(control, message):
    with pytest.raises(PolicyError, match=message):
        control.check(stock_of(network_of([1, 1]), 5))

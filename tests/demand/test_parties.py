from dataclasses import replace

import numpy as np
import pytest
from builders import simulation_of, small_hotel

from rmsystem import ChoiceForecaster, Hybrid, MovingAverage, Multivariate, PoissonRates
from rmsystem.demand.model import Seeds

SIZES = [5, 3, 0, 2]


def history_and_truth(days):
    """Of a hotel that never fills, whose parties take one room or six."""
    hotel = small_hotel(party_sizes=[1, 0, 0, 0, 0, 1], demand_cv=0, rooms=999, days=days)
    scenario = hotel.build()
    simulation = simulation_of(scenario, scenario.demand.draw(scenario.dates_sold, Seeds(0, 0)))
    simulation.run()
    history = simulation.controller.history(7)
    return history, scenario.demand.expect(history.coming)


def test_the_true_forecast_has_the_mean_and_variance_of_the_units_drawn():
    demand = replace(small_hotel(party_sizes=SIZES, demand_cv=0.4).build().demand, market_cv=0.3)
    requests = demand.draw(3000, Seeds(0, 0))
    requests = requests.select(requests.is_offered(demand.network))
    units = np.zeros((3000, len(demand.network.products)))
    np.add.at(units, (requests.date, requests.product), requests.units)
    forecast = demand.expect(np.arange(1))
    assert np.bincount(requests.units)[1:] / len(requests.units) == pytest.approx(
        np.divide(SIZES, 10), abs=0.01
    )
    assert units.mean(axis=0) == pytest.approx(forecast.mean[0], rel=0.08)
    assert units.var(axis=0) == pytest.approx(forecast.variance[0], rel=0.15)


@pytest.mark.parametrize("forecaster", [PoissonRates(), MovingAverage(window=26, update=True)])
def test_forecasters_do_not_take_large_parties_for_a_busy_date(forecaster):
    history, true = history_and_truth(days=170)
    found = forecaster.forecast(history)
    assert found.mean.sum(axis=1) == pytest.approx(true.mean.sum(axis=1), rel=0.25)
    assert found.variance.sum() == pytest.approx(true.variance.sum(), rel=0.2)


@pytest.mark.filterwarnings("ignore::rmsystem.core.fallbacks.Unidentified")
@pytest.mark.parametrize("forecaster", [ChoiceForecaster(), Hybrid(frat5=1.01), Multivariate()])
def test_forecasts_count_units_and_not_parties(forecaster):
    history, true = history_and_truth(days=70)
    assert forecaster.forecast(history).mean.sum() == pytest.approx(true.mean.sum(), rel=0.2)

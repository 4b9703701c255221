from dataclasses import replace

import numpy as np
import pytest
from builders import RNG, forecast_of, network_of, stock_of
from common.stefanescu import FLIGHT
from scipy import stats

from rmsystem import (
    FCFS,
    BeliefDP,
    EMSRa,
    EMSRb,
    InputError,
    Multivariate,
    Policy,
    Schedule,
    compare,
    load_scenario,
)
from rmsystem.core.forecast import CorrelatedForecast, Forecast
from rmsystem.core.shocks import Shocks
from rmsystem.demand.model import Seeds
from rmsystem.engine.selling import TIE
from rmsystem.engine.simulation import Simulation
from rmsystem.estimation.multivariate.model import Model, identity_weights
from rmsystem.forecasting import multivariate
from rmsystem.forecasting.multivariate import ClassModel


def with_shocks(forecast, loadings, noise):
    """Loadings by product and period, the same on every date."""
    shape = forecast.demand.shape
    shocks = Shocks(np.broadcast_to(loadings, shape)[..., None] * 1.0, noise * np.ones(shape))
    return CorrelatedForecast(forecast.demand, shocks.variance, forecast.fares, model=shocks)


@pytest.mark.parametrize(("second", "variance"), [(4, 49 + 2), (-4, 1 + 2)])
def test_emsr_b_adds_the_covariance_and_emsr_a_has_no_use_for_it(second, variance):
    forecast = with_shocks(forecast_of([100, 400, 200], [50, 10, 30]), [[9], [3], [second]], 1)
    stock = stock_of(network_of([1, 1, 1]), 100)
    levels = [stats.norm.isf(100 / 250, 40, variance**0.5), 0, 10]
    np.testing.assert_allclose(EMSRb().optimize(forecast, stock, RNG).reserves, [levels])
    plain = Forecast(forecast.demand, forecast.variance, forecast.fares)
    np.testing.assert_array_equal(
        *(EMSRa().optimize(f, stock, RNG).reserves for f in (forecast, plain))
    )


def test_stays_that_start_on_different_dates_share_no_shock():
    forecast = with_shocks(forecast_of([600, 100], [[10, 50]] * 3), [[3], [9]], 1)
    reserves = EMSRb().optimize(forecast, stock_of(network_of([2, 1]), 100, dates=3), RNG).reserves
    assert reserves[1, 2] == pytest.approx(stats.norm.isf(100 / 300, 20, 20**0.5))


def protected(loadings, demand):
    """From a fare of 120 for one of 300, on the first of three days."""
    forecast = replace(forecast_of([300, 120], [0, 0]), demand=np.array([demand]) * 1.0)
    stock = replace(stock_of(network_of([1, 1], (3, 2, 1)), 100), days_to_go=np.array([3.0]))
    prices = (
        BeliefDP().optimize(with_shocks(forecast, loadings, 40), stock, RNG).bid_prices[0, 0, :, 0]
    )
    assert (np.diff(prices) <= 1e-9).all()
    return (prices * TIE > 120).sum()


def test_without_a_shock_the_programme_gives_littlewoods_level():
    assert protected(0, [[0, 0, 40], [80, 0, 0]]) == stats.poisson.isf(120 / 300, 40) == 41


def test_it_waits_for_news_if_the_cheap_fare_can_be_sold_later():
    loadings = [[0, 0, 15], [0, 30, 0]]
    now_or_never = protected(loadings, [[0, 0, 40], [80, 0, 0]])
    assert now_or_never == pytest.approx(
        stats.norm.isf(120 / 300, 40, (15**2 + 40) ** 0.5), abs=1.5
    )
    assert protected(loadings, [[0, 0, 40], [80, 200, 0]]) > 80


def test_it_refuses_what_it_cannot_solve():
    for scenario, policy, message in (
        ("hotel", "belief-dp", "products of one day"),
        ("airline", "belief-dp/moving-average", "use the forecaster multivariate"),
    ):
        with pytest.raises(InputError, match=message):
            compare(load_scenario(scenario), [policy])
    huge = with_shocks(forecast_of([1], [1e6]), 0, 1)
    with pytest.raises(InputError, match="too long"):
        BeliefDP().optimize(huge, stock_of(network_of([1]), 10**6), RNG)


def simulated(policy=None, **settings):
    scenario = load_scenario("airline-correlated", **{"warm_up": 0, **settings}).build()
    requests = scenario.demand.draw(scenario.dates_sold, Seeds(0, 0))
    policy = policy or Policy(None, FCFS())
    simulation = Simulation(scenario, requests, policy, policy, RNG)
    simulation.run()
    return simulation.controller, scenario.demand


def test_the_forecaster_sees_through_sold_out_flights_and_weekdays():
    weekdays = {"classes.A.weekdays": [1, 1, 1, 1, 1, 1, 1.5]}
    controller, truth = simulated(days=1_400, cycle=7, **weekdays)
    history = controller.history(42)
    forecast = Multivariate(1_400, noise="equal", weights="equal", update=False).forecast(history)
    expected = truth.expect(history.coming)
    assert history.sales[:1_400].sum(axis=(1, 2)).mean() < 0.55 * expected.mean.sum(axis=1).mean()
    for days in (history.coming % 7 < 6, history.coming % 7 == 6):
        ratios = forecast.mean[days] / expected.mean[days]
        np.testing.assert_allclose(
            ratios.mean(axis=0), 1, atol=3 * 0.6 / np.sqrt(days.mean() * 1_400)
        )
    np.testing.assert_allclose((forecast.variance / expected.variance).mean(axis=0), 1, atol=0.12)


@pytest.mark.parametrize("share", [1, 0.4, 0])
def test_the_forecast_is_the_mean_of_the_flights_that_sold_the_same(share):
    """By rejection: B sold 3 in the first period, and A sold 2 while it was open, if it was."""
    rng, sold = np.random.default_rng(0), 2 * (share > 0)
    flights = np.rint(FLIGHT.demand(rng, 200_000)).clip(min=0).astype(int)
    alike = flights[(flights[:, 0, 0] == 3) & (rng.binomial(flights[:, 1, 0], share) == sold)]
    history = simulated(days=1)[0].history(1)
    sales, open_days = np.zeros((2, 2, 2, 6))
    sales[1, :, 0], open_days[1, :, 0] = (3, sold), (7, 7 * share)
    root, noise = np.linalg.cholesky(FLIGHT.covariance), np.full((2, 6), FLIGHT.noise)
    model = Model(FLIGHT.mean, np.zeros((1, 6)), root, noise, identity_weights(2, 6))
    known = ClassModel(model, split=np.ones((2, 6)), weekly=np.zeros((1, 2, 6)))
    forecast = known.forecast(replace(history, sales=sales, open_days=open_days))
    later = forecast.to_come(history.network, np.array([35.0]))
    totals = alike[:, :, 1:].sum(axis=2)
    np.testing.assert_allclose(later.mean[0], totals.mean(axis=0), rtol=0.025)
    np.testing.assert_allclose(later.model.variance[0], totals.var(axis=0), rtol=0.08)


def test_each_sale_updates_the_forecast_and_the_levels_without_a_new_fit(monkeypatch):
    fits, levels, fit_classes = [], [], multivariate.fit_classes

    def noting(history, *settings):
        fits.append(history.served)
        return fit_classes(history, *settings)

    class Noting(EMSRb):
        def optimize(self, forecast, stock, rng):
            levels.append(forecast.demand[:, 0, -1].sum())
            return super().optimize(forecast, stock, rng)

    monkeypatch.setattr(multivariate, "fit_classes", noting)
    monkeypatch.setattr(multivariate, "FIT_EVERY", 6)
    each_sale = Schedule(after_sale=True)
    policy = Policy(Multivariate(), Noting(), each_sale, each_sale)
    history = simulated(policy, days=15, booking_bands=[6, 5, 4, 3, 2, 1])[0].history(6)
    assert fits == [0, 1, 2, 4, 8, 14]
    assert len(levels) == 20 + history.sales.sum()
    assert len(set(levels[-30:])) == 30


def test_a_seat_that_is_cancelled_between_solves_keeps_its_worth():
    forecast = with_shocks(forecast_of([300, 120], [[40, 40]] * 2), 0, 40)
    stock = stock_of(network_of([1, 1]), 5, dates=2)
    prices = BeliefDP().optimize(forecast, replace(stock, booked=np.array([[5], [0]])), RNG)
    np.testing.assert_allclose(prices.bid_prices[0, 0, :2], 300, rtol=0.01)

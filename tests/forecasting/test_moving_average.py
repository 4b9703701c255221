import numpy as np
import pytest
from builders import NO_BOOKINGS, network_of, simulation_of, small_hotel

from rmsystem import (
    EM,
    EMSRb,
    Exposure,
    History,
    MovingAverage,
    Policy,
    SalesOnly,
    Unconstrained,
    compare,
)
from rmsystem.core.fallbacks import NoHistory
from rmsystem.demand.model import Seeds
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import replicate


def history_of(sales, open_days=1.0, served=None, cycle=1):
    sales = np.array(sales, dtype=float)[:, None, :]
    network = network_of([1], periods=(2, 1), cycle=cycle)
    open_days = np.broadcast_to(open_days, sales.shape)
    served = len(sales) if served is None else served
    return History(
        network,
        served,
        sales,
        0 * sales,
        open_days,
        0 * sales[..., 0],
        np.ones((4, 1)),
        NO_BOOKINGS,
        None,
    )


def test_it_averages_the_last_curves_of_the_same_weekday():
    sales = [[99, 99], [99, 99], [1, 3], [10, 0], [3, 5], [20, 0], [77, 0]]
    forecast = MovingAverage(window=2).forecast(history_of(sales, served=6, cycle=2))
    assert forecast.demand[:, 0].tolist() == [[2, 4], [15, 0], [2, 4], [15, 0]]


def test_the_variance_is_pooled_over_weekdays_and_allows_for_the_averages_own_error():
    forecast = MovingAverage().forecast(history_of([[1, 3], [10, 0], [3, 5], [20, 0]], cycle=2))
    dispersion = (8 + 50) / (6 + 15)
    assert forecast.variance[:2, 0] == pytest.approx([6 * dispersion * 1.5, 15 * dispersion * 1.5])


def test_a_short_window_still_takes_its_variance_from_ten_curves():
    forecast = MovingAverage(window=1).forecast(history_of([[0, 0], [20, 0]] * 5))
    assert forecast.variance[0, 0] == pytest.approx(20 * np.var([0, 20] * 5, ddof=1) / 10 * 2)


def test_missed_demand_goes_to_the_closed_time_and_its_variance_is_carried():
    class PlusSix:
        def unconstrain(self, curves):
            return Unconstrained(curves.totals + 6, variance=4.0)

    forecast = MovingAverage(PlusSix()).forecast(history_of([[5, 0], [5, 0]], [[1, 0]]))
    np.testing.assert_allclose(forecast.demand[0, 0], [5, 6])
    assert forecast.variance[0, 0] == 4 * 1.5


def test_finished_curves_are_not_unconstrained_again():
    calls = []

    class Counting:
        def unconstrain(self, curves):
            calls.append(curves.totals.tolist())
            return Unconstrained(curves.totals)

    forecaster, sales = MovingAverage(Counting()), [[date, 0] for date in range(5)]
    for served in (4, 4, 5):
        forecaster.forecast(history_of(sales, served=served, cycle=2))
    assert calls == [[0, 2], [1, 3], [0, 2, 4]]


def test_a_weekday_without_history_borrows_and_says_so():
    with pytest.warns(NoHistory):
        forecast = MovingAverage().forecast(history_of([[1, 2], [3, 4]], cycle=3))
    assert forecast.demand[:2, 0].tolist() == [[2, 3], [1, 2]]


@pytest.mark.parametrize("pool", [False, True])
def test_it_recovers_the_true_rates_from_censored_sales(pool):
    scenario = small_hotel(rooms=45, demand_factor=5, demand_cv=0, warm_up=0, days=700).build()
    simulation = simulation_of(scenario, scenario.demand.draw(scenario.dates_sold, Seeds(0, 0)))
    simulation.run()
    history = simulation.controller.history(7)
    truth = scenario.demand.expect(history.coming)
    sales = MovingAverage(SalesOnly(), window=100).forecast(history)
    found = MovingAverage(Exposure(), window=100, pool=pool).forecast(history)
    assert sales.mean.sum() < 0.97 * truth.mean.sum()
    np.testing.assert_allclose(found.demand.mean(axis=0), truth.demand[0], rtol=0.06, atol=0.05)
    np.testing.assert_allclose(found.variance.mean(axis=0), truth.variance[0], rtol=0.15)
    np.testing.assert_allclose(found.show_chance, truth.show_chance, atol=0.025)


def test_em_on_all_products_at_once_is_em_on_each():
    class OneAtATime:
        def unconstrain(self, curves):
            return EM().unconstrain(curves)

    policies = {
        name: Policy(MovingAverage(method, window=4), EMSRb())
        for name, method in {"at once": EM(), "each": OneAtATime()}.items()
    }
    found = compare(small_hotel(rooms=12, days=28), policies, jobs=1).summary()
    assert found.fallbacks["each"] == found.fallbacks["at once"] > 0
    assert found.revenue["each"] == found.revenue["at once"] != found.revenue["fcfs"]


@pytest.mark.parametrize("method", [EM, SalesOnly])
def test_all_products_at_once_is_the_same_as_one_at_a_time(method):
    calls = []

    class OneAtATime(method):
        def unconstrain(self, curves):
            calls.append(curves.closed.all())
            return super().unconstrain(curves)

    policies = {
        name: Policy(MovingAverage(unconstrainer, window=3), EMSRb())
        for name, unconstrainer in {"together": method(), "apart": OneAtATime()}.items()
    }
    plan = make_plan(small_hotel(), policies, "apart")
    together, apart = replicate(plan, 0)[0].outcomes.values()
    assert set(calls) == {True, False}  # some had an open curve, and some had none
    assert together.fallbacks == apart.fallbacks
    np.testing.assert_allclose(together.series["forecast"], apart.series["forecast"], rtol=1e-12)

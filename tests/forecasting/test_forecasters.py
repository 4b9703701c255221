from types import SimpleNamespace

import numpy as np
import pytest
from builders import NO_BOOKINGS, network_of, small_hotel
from statsforecast import models

from rmsystem import ExpSmoothing, Forecast, History, LastYear, MovingAverage, Pickup, compare
from rmsystem.core.fallbacks import NoHistory
from rmsystem.forecasting.averages import WeightedAverage
from rmsystem.forecasting.history_statistics.on_hand import update_from_bookings
from rmsystem.forecasting.history_statistics.uncertainty import Spread
from rmsystem.study.accounts.accuracy import accuracy_of, error_sums
from rmsystem.study.naming.methods import METHODS

FORECASTERS = [
    *(name for name in METHODS["forecaster"] if "hybrid" not in name and name != "q-forecast"),
    "hybrid(frat5=1.01)",  # nobody sells up here, which a hotel that never closes cannot show
    "priced-hybrid(frat5=1.01)",
    "q-forecast(frat5=1.01,conditional=true)",
    "pickup(multiplicative=true)",
    "moving-average(update=true)",
    "exp-smoothing(seasonal=true,pool=true)",
    "pickup(seasonal=true,update=true)",
]


def history_of(early, late=0, selling=(), cycle=1, coming=3):
    """Two periods, of two days and one. `selling` has the early sales of the coming dates."""
    served = len(early)
    sales = np.zeros((served + coming, 1, 2))
    sales[:served, 0, 0], sales[:served, 0, 1] = early, late
    sales[served : served + len(selling), 0, 0] = selling
    open_days = np.zeros_like(sales)
    open_days[:served], open_days[served, 0, 0], open_days[served + 1, 0, 0] = [2, 1], 2, 1
    network = network_of([1], periods=(3, 1), cycle=cycle)
    return History(
        network,
        served,
        sales,
        0 * sales,
        open_days,
        0 * sales[..., 0],
        np.ones((coming, 1)),
        NO_BOOKINGS,
        None,
    )


def test_exponential_smoothing_matches_statsforecast():
    series = np.random.default_rng(0).poisson(20, 80) * 1.0
    expected = models.SimpleExponentialSmoothing(alpha=0.3).forecast(series, 1)["mean"][0]
    assert ExpSmoothing(alpha=0.3).forecast(history_of(series)).mean[0, 0] == pytest.approx(
        expected, 1e-4
    )


def test_pickup_learns_from_the_finished_periods_of_curves_still_selling():
    history = history_of([10, 20], late=[1, 3], selling=[60, 99])
    assert Pickup(window=2).forecast(history).demand[0, 0].tolist() == [(20 + 60) / 2, 2]


def test_multiplicative_pickup_scales_by_the_bookings_on_hand():
    forecast = Pickup(multiplicative=True).forecast(history_of([9] * 3, late=4, selling=[9, 10]))
    assert forecast.demand[:, 0, 1].tolist() == [4, 4 * (10 + 1) / (4.5 + 1), 4]


def test_last_year_takes_the_same_weekday_and_allows_for_growth():
    year = np.arange(364.0) + 100 * (np.arange(364) % 7)
    history = history_of(np.r_[year, 2 * year[:70]], cycle=7)
    assert LastYear(growth=False).forecast(history).mean[:, 0] == pytest.approx(year[70:73])
    assert LastYear().forecast(history).mean[:, 0] == pytest.approx(2 * year[70:73])


@pytest.mark.parametrize("forecaster", [LastYear(), MovingAverage(seasonal=True)])
def test_without_a_year_of_history_the_fallback_is_named(forecaster):
    with pytest.warns(NoHistory, match="year"):
        assert forecaster.forecast(history_of([4, 6])).mean[0, 0] == 5


@pytest.mark.parametrize("method", [MovingAverage, ExpSmoothing, Pickup])
def test_seasons_remove_the_lag(method):
    demand = 100 + 50 * np.sin(np.arange(800) * 2 * np.pi / 364)
    history = history_of(demand[:728], selling=demand[728:729], cycle=7, coming=60)
    assert method().forecast(history).mean[-1, 0] < 0.6 * demand[787]
    assert method(seasonal=True).forecast(history).mean[:, 0] == pytest.approx(
        demand[728:788], rel=0.015
    )


def test_the_update_is_the_gamma_poisson_posterior():
    rng = np.random.default_rng(0)
    level = rng.gamma(1 / 0.09, 0.09, 400_000)
    later = rng.poisson(5 * level)[rng.poisson(10 * level) == 16]
    history = history_of([0], selling=[16])
    prior = Forecast(
        np.tile([10.0, 5.0], (3, 1, 1)), np.full((3, 1), 15 + 0.09 * 15**2), history.fares
    )
    posterior = update_from_bookings(prior, history, SimpleNamespace(shared=0.09))
    rest = posterior.to_come(history.network, np.array([1.0, 2, 3]))
    assert (rest.mean[0, 0], rest.variance[0, 0]) == pytest.approx(
        (later.mean(), later.var()), rel=0.03
    )


def test_the_spread_recovers_a_shared_shock():
    rng, weekday = np.random.default_rng(0), np.arange(7000) % 7
    totals = rng.poisson(rng.gamma(25, 0.04, (7000, 1)) * (1 + weekday[:, None]) * [2, 10])
    assert Spread(totals, 0.0 * totals, weekday).shared == pytest.approx(0.04, rel=0.1)


def test_accuracy_by_lead_time():
    forecast, demand = np.array([[[12.0, np.nan]], [[4, 1]]]), np.array([[[10.0, 9]], [[10, 2]]])
    sums = error_sums(forecast, np.full((2, 1, 2), 4.0), demand, np.ones((1, 2), bool))
    assert accuracy_of(sums, (7, 1)) == [(6, -0.2, 0.4, 0.5), (0, -0.5, 0.5, 1)]


@pytest.mark.parametrize("forecaster", FORECASTERS)
def test_every_forecaster_is_unbiased_and_its_intervals_hold(forecaster):
    """With rooms to spare, so that any error is the forecaster's and not the unconstrainer's."""
    hotel = small_hotel(rooms=200, demand_factor=8, warm_up=450, days=140)
    method = METHODS["forecaster"][forecaster.partition("(")[0]]
    unconstrains = issubclass(method, WeightedAverage) and forecaster != "recapture"
    weekly = f"{forecaster}(every=7)".replace(")(", ",")
    policy = f"dlp/{forecaster}/exposure" if unconstrains else f"dlp/{weekly}"
    # A forecast from last year carries that year's chance, which one run cannot tell from a bias.
    runs = 4 if forecaster == "similar-dates" else 1
    accuracy = compare(hotel, [policy], replications=runs, jobs=1).forecast_accuracy()
    assert accuracy.days_before.tolist() == [7, 3, 1, 0]
    assert accuracy.bias.abs().max() < 0.08
    assert accuracy.coverage.min() > 0.9
    assert accuracy.coverage.max() < 0.98

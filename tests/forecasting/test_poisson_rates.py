import numpy as np
import pytest
from builders import small_hotel

from rmsystem import compare
from rmsystem.forecasting.poisson_rates import fit_rates

PROFILE = np.array([[1.0, 2, 6], [5, 3, 1]])
WEEKDAYS = np.array([[0.6, 1.5], [1, 1], [1.4, 0.5]])


def censored_sales(cv, dates=600):
    """Each product closes once it has sold 10, at the end of a period."""
    rng = np.random.default_rng(0)
    factor = rng.gamma(cv**-2, cv**2, dates)
    rates = (factor[:, None] * WEEKDAYS[np.arange(dates) % 3])[..., None] * PROFILE
    demand = rng.poisson(rates)
    is_open = demand.cumsum(axis=2) - demand < 10
    return demand * is_open * 1.0, is_open * 1.0, factor


@pytest.mark.parametrize("cv", [0.001, 0.3])
def test_it_recovers_the_rates_of_each_weekday_from_censored_sales(cv):
    sales, open_days, factor = censored_sales(cv)
    fit = fit_rates(sales, open_days, cycle=3)
    found = (fit.level[..., None] * fit.profile).reshape(-1, 3, 2, 3).mean(axis=0)
    by_weekday = factor.reshape(-1, 3).mean(axis=0)[:, None, None]
    np.testing.assert_allclose(found, by_weekday * WEEKDAYS[..., None] * PROFILE, rtol=0.12)


def test_a_date_is_moved_by_its_bookings_only_as_far_as_dates_differ():
    def spread(cv):
        sales, open_days, _ = censored_sales(cv)
        sales[-1], open_days[-1] = 0, 0
        fit = fit_rates(sales, open_days, cycle=3)
        return fit.level[::3, 0].std() / fit.level[::3, 0].mean(), fit.unknown[-1] ** 0.5

    assert max(spread(0.001)) < 0.06
    assert spread(0.3) == pytest.approx((0.23, 0.3), abs=0.05)


def test_its_forecasts_are_unbiased_where_sales_are_not():
    hotel = small_hotel(warm_up=70, days=70, warm_up_policy="dlp/true")
    study = compare(hotel, ["dlp/poisson-rates", "dlp/moving-average/none"], jobs=1)
    bias = study.forecast_accuracy().groupby("policy").bias.first()
    assert abs(bias["dlp/poisson-rates"]) < 0.1
    assert bias["dlp/moving-average/none"] < -0.2


def test_it_says_so_when_products_were_never_on_sale():
    hotel = small_hotel(warm_up_policy="fixed(levels=[7])", head_start=0, days=2)
    assert compare(hotel, "dlp/poisson-rates", jobs=1).summary().fallbacks.iloc[1] > 0

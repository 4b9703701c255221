import numpy as np
import pytest
from scipy import stats

from rmsystem import EM, SES, AveragingWithin, Croston, Curves, Exposure
from rmsystem.core.fallbacks import AllClosed, TooLittleOpen
from rmsystem.unconstraining.normal import hazard

# The example of the R package RM2.
SALES = [17, 24, 12, 20, 14, 19, 25, 23, 21, 11, 16, 17, 20, 18, 17, 18, 21, 20, 18, 13]
CLOSED = [int(flag) for flag in "11010000010000010011"]


def totals(sales, closed):
    return Curves(np.array(sales)[:, None], 1 - 0.5 * np.array(closed)[:, None])


def next_rate(method, series):
    """What the method expects of one more, closed, period."""
    curves = Curves([[*series, 0]], [[1] * len(series) + [0]])
    return method.unconstrain(curves).demand[0] - sum(series)


def test_em_matches_rm2():
    estimate = EM().unconstrain(totals(SALES, CLOSED))
    assert (estimate.mean, estimate.sd) == pytest.approx((19.8310, 3.7360), abs=1e-4)


@pytest.mark.parametrize("limit", [55, 50, 42])
def test_em_matches_scipy(limit):
    rng = np.random.default_rng(limit)
    demand, limits = rng.normal(50, 8, 100), rng.normal(limit, 4, 100)
    sales, closed = np.minimum(demand, limits), demand > limits
    expected = stats.norm.fit(stats.CensoredData.right_censored(sales, closed))
    estimate = EM().unconstrain(totals(sales, closed))
    assert (estimate.mean, estimate.sd) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("z", [-40, -3, 0, 9, 29.9, 30.1, 200])
def test_the_normal_hazard_is_right_far_into_the_tail(z):
    assert hazard(float(z)) == pytest.approx(np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z)))


def test_em_with_every_curve_closed_says_what_it_does():
    with pytest.warns(AllClosed, match="plus 10%"):
        assert EM().unconstrain(totals([10, 20], [1, 1])).demand.tolist() == [11, 22]


@pytest.mark.parametrize(
    ("series", "rate"),
    [([7, 7, 7, 6, 6], 6.81), ([0, 4, 0, 0, 6, 0], 2), ([0, 0, 0], 0), ([0, 0, 3, 0], 1)],
)
def test_croston(series, rate):
    assert next_rate(Croston(alpha=0.1), series) == pytest.approx(rate)


def test_smoothing_matches_statsforecast():
    from statsforecast import models

    for series in np.random.default_rng(0).poisson(0.8, (10, 30)) * 1.0:
        for ours, theirs in [
            (Croston(alpha=0.1), models.CrostonClassic()),
            (SES(alpha=0.3), models.SimpleExponentialSmoothing(alpha=0.3)),
        ]:
            assert next_rate(ours, series) == pytest.approx(
                theirs.forecast(series, 1)["mean"][0], 1e-5
            )


def test_a_fitted_constant_follows_a_step_and_ignores_noise():
    assert next_rate(SES(), [1] * 10 + [9] * 5) == pytest.approx(9)
    assert next_rate(SES(), [5] + [1, 9] * 10) == pytest.approx(5, abs=0.2)


def test_a_curve_that_was_never_open_borrows_from_the_others():
    with pytest.warns(TooLittleOpen, match="1 of 2"):
        estimate = AveragingWithin().unconstrain(Curves([[3, 4], [0, 0]], [[1, 1], [0, 0]]))
    assert estimate.demand.tolist() == [7, 7]


def test_exposure_takes_sales_over_open_time():
    curves = Curves([[18], [19], [13]], [[1], [1], [0.5]])
    assert Exposure().unconstrain(curves).demand == pytest.approx([18, 19, 13 + 20 * 0.5], abs=0.01)


def test_exposure_does_not_spread_sales_over_a_period_known_to_be_empty():
    curves = Curves([[0, 20, 0]] * 5, [[1, 0.5, 0.5]] * 5)
    assert Exposure().unconstrain(curves).mean == pytest.approx(40)


def test_exposure_follows_over_dispersed_demand_under_a_booking_limit():
    rng = np.random.default_rng(0)
    demand = rng.poisson(rng.gamma(10, 0.1, (1000, 1)) * np.linspace(0.2, 1.8, 100))
    is_open = demand.cumsum(axis=1) - demand < 90
    estimate = Exposure().unconstrain(Curves(demand * is_open, is_open))
    assert estimate.mean == pytest.approx(demand.sum(axis=1).mean(), rel=0.01)
    assert estimate.sd == pytest.approx(demand.sum(axis=1).std(), rel=0.03)

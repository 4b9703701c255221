import numpy as np
import pytest
from scipy import optimize
from statsforecast import models

from rmsystem import (
    SES,
    TSB,
    AveragingWithin,
    Croston,
    Curves,
    DampedHolt,
    Exposure,
    Holt,
    Naive,
)
from rmsystem.core.fallbacks import TooLittleOpen
from rmsystem.unconstraining.holt import holt
from rmsystem.unconstraining.models.smoothing import least_squares


def next_rate(method, series):
    """What the method expects of one more, closed, period."""
    curves = Curves([[*series, 0]], [[1] * len(series) + [0]])
    return method.unconstrain(curves).demand[0] - sum(series)


@pytest.mark.parametrize(
    ("series", "rate"),
    [([7, 7, 7, 6, 6], 6.81), ([0, 4, 0, 0, 6, 0], 2), ([0, 0, 0], 0), ([0, 0, 3, 0], 1)],
)
def test_croston(series, rate):
    assert next_rate(Croston(alpha=0.1), series) == pytest.approx(rate)


def test_smoothing_matches_statsforecast():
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


@pytest.mark.parametrize(("series", "rate"), [([0, 0, 0], 0), ([0, 0, 3, 0], 3 * 0.09)])
def test_tsb_on_hardly_any_sales(series, rate):
    assert next_rate(TSB(0.1, beta=0.1), series) == pytest.approx(rate)


def test_tsb_matches_statsforecast():
    for series in np.random.default_rng(0).poisson(0.8, (10, 30)) * 1.0:
        expected = models.TSB(alpha_d=0.3, alpha_p=0.2).forecast(series, 1)["mean"][0]
        assert next_rate(TSB(alpha=0.3, beta=0.2), series) == pytest.approx(expected, 1e-5)


def plain_holt(constants, series):
    """Equations 1 to 4 of Queenan et al.: the squared errors, and the next forecast."""
    (alpha, beta), level, trend, errors = constants, 0, series.mean(), 0
    for actual in series.cumsum():
        forecast = level + trend
        level = forecast + alpha * (actual - forecast)
        trend += beta * (level - forecast)
        errors += (actual - forecast) ** 2
    return errors, level + trend


def test_holt_follows_the_papers_equations():
    series = np.random.default_rng(0).poisson(5, 30) * 1.0
    expected = plain_holt((0.6, 0.2), series)[1] - series.sum()
    assert next_rate(Holt(0.6, beta=0.2), series) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_holts_constants_are_as_good_as_a_global_optimizers(seed):
    series = np.random.default_rng(seed).poisson(np.linspace(1, 1 + 2 * seed, 40)) * 1.0
    best = optimize.differential_evolution(lambda x: plain_holt(x, series)[0], [(0, 1)] * 2, seed=0)
    errors, _ = least_squares(
        holt, series[None], np.ones((1, 40)), np.ones(40), ((0, 1), (0, 1), (1, 1))
    )
    assert errors[0] <= best.fun * 1.001


@pytest.mark.parametrize("method", [Naive(), SES(), TSB(), Croston()])
def test_one_sale_in_a_sliver_of_open_time_counts_as_half_a_period(method):
    curves = Curves([[1, 0, 0]], [[1e-6, 0, 0]])
    assert 1 + 2 * 2.9 < method.unconstrain(curves).demand[0] <= 1 + 2 + 3 * 2


def test_a_damped_trend_dies_away():
    curves = Curves([[8, 0, 0]], [[1, 0, 0]])
    assert DampedHolt(1, beta=1, phi=0.5).unconstrain(curves).demand.tolist() == [8 + 4 + 2]


@pytest.mark.parametrize(
    "method", [Naive(), SES(), Holt(), Croston(), TSB(), AveragingWithin(), Exposure()]
)
@pytest.mark.filterwarnings("ignore::rmsystem.core.fallbacks.TooLittleOpen")
def test_a_curve_that_closes_and_reopens_is_filled_in_both_gaps(method):
    is_open = np.array([[0, 1, 1, 0, 0, 1, 1, 1, 0, 0]])
    assert method.unconstrain(Curves(6 * is_open, is_open)).demand == pytest.approx([60])

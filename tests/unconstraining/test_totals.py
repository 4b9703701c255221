import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from scipy import stats

from rmsystem import (
    EM,
    Curves,
    KaplanMeier,
    LifeTable,
    ProjectionDetruncation,
)
from rmsystem.core.fallbacks import AllClosed, NotConverged, TooLittleOpen
from rmsystem.unconstraining.models.normal import hazard

# The example of the R package RM2.
SALES = [17, 24, 12, 20, 14, 19, 25, 23, 21, 11, 16, 17, 20, 18, 17, 18, 21, 20, 18, 13]
CLOSED = [int(flag) for flag in "11010000010000010011"]


def test_em_matches_rm2():
    estimate = EM().unconstrain(Curves.from_totals(SALES, CLOSED))
    assert (estimate.mean, estimate.sd) == pytest.approx((19.8310, 3.7360), abs=1e-4)


@pytest.mark.parametrize("limit", [55, 50, 42])
def test_em_matches_scipy(limit):
    rng = np.random.default_rng(limit)
    demand, limits = rng.normal(50, 8, 100), rng.normal(limit, 4, 100)
    sales, closed = np.minimum(demand, limits), demand > limits
    expected = stats.norm.fit(stats.CensoredData.right_censored(sales, closed))
    estimate = EM().unconstrain(Curves.from_totals(sales, closed))
    assert (estimate.mean, estimate.sd) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("z", [-40, -3, 0, 9, 29.9, 30.1, 200])
def test_the_normal_hazard_is_right_far_into_the_tail(z):
    assert hazard(float(z)) == pytest.approx(np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z)))


@pytest.mark.parametrize("method", [EM(), ProjectionDetruncation()])
def test_one_open_total_is_too_little(method):
    with pytest.warns(TooLittleOpen, match="only one curve"):
        method.unconstrain(Curves.from_totals([50, 20, 20], [0, 1, 1]))


def test_em_with_every_curve_closed_says_what_it_does():
    with pytest.warns(AllClosed, match="plus 10%"):
        assert EM().unconstrain(Curves.from_totals([10, 20], [1, 1])).demand.tolist() == [11, 22]


@pytest.mark.parametrize(
    ("tau", "mean", "sd"), [(0.5, 19.5927, 3.2832), (0.3, 20.4269, 3.8172), (0.7, 19.0811, 3.1944)]
)
def test_projection_detruncation_matches_rm2(tau, mean, sd):
    estimate = ProjectionDetruncation(tau).unconstrain(Curves.from_totals(SALES, CLOSED))
    assert (estimate.mean, estimate.sd) == pytest.approx((mean, sd), abs=1e-3)


def test_projection_detruncation_that_diverges_says_so():
    curves = Curves.from_totals(range(10, 30), [0, 0] + [1] * 18)
    with pytest.warns(NotConverged, match="averaging is used"):
        assert ProjectionDetruncation(0.1).unconstrain(curves).mean == pytest.approx(19.5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore::rmsystem.core.fallbacks.TooLittleOpen")
def test_kaplan_meier_matches_lifelines(seed):
    demand, limits = np.random.default_rng(seed).poisson([[20], [22]], (2, 60))
    sales, closed = np.minimum(demand, limits), demand >= limits
    survival = KaplanMeierFitter().fit(sales, ~closed).predict(np.arange(sales.max())).to_numpy()
    mean, square = survival.sum(), survival @ (2 * np.arange(sales.max()) + 1)
    estimate = KaplanMeier().unconstrain(Curves.from_totals(sales, closed))
    assert (estimate.mean, estimate.sd) == pytest.approx((mean, np.sqrt(square - mean**2)))


def test_kaplan_meier_names_a_tail_that_it_cannot_see():
    with pytest.warns(TooLittleOpen, match="75%"):
        KaplanMeier().unconstrain(Curves.from_totals([1, 5, 5, 5], [0, 1, 1, 1]))


def test_the_life_table_recovers_a_censored_normal():
    demand, limits = np.random.default_rng(0).normal([[100], [105]], 10, (2, 20_000))
    estimate = LifeTable(50).unconstrain(
        Curves.from_totals(np.minimum(demand, limits), demand > limits)
    )
    assert (estimate.mean, estimate.sd) == pytest.approx((100, 10), abs=0.6)

import numpy as np
import pandas as pd
import pytest
import revmng
from builders import RNG, forecast_of, network_of, stock_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rmsystem import InputError, StaticDP, protect
from rmsystem.optimization.static_dp import with_class

FARES, MEANS, SDS = [1050, 950, 699, 520], [17.3, 45.1, 39.6, 34.0], [5.8, 15.0, 13.2, 11.3]


def table(fares, means, sds, capacity, method="static-dp"):
    classes = {"class": list("ABCDEF"[: len(fares)]), "fare": fares, "mean": means, "sd": sds}
    return protect(pd.DataFrame(classes), capacity, method)


@pytest.mark.parametrize(
    ("fares", "expected"),
    [([1050, 567, 534, 520], [16.7175, 42.4900, 72.6748]), (FARES, [9.7068, 53.5090, 98.3014])],
)
def test_talluri_and_van_ryzins_optimal_levels(fares, expected):
    found = table(fares, MEANS, SDS, 150).protection.tolist()
    assert found[:2] == pytest.approx(expected[:2], abs=1e-4)
    # Theirs lets normal demand fall below zero, which moves the third level a little.
    assert found[2] == pytest.approx(expected[2], abs=0.04)


def test_levels_meet_brumelle_and_mcgills_condition():
    """Fare k + 1 over the top fare is the chance that demand passes each of the first k levels."""
    variances = np.array([3.0, 8, 7]) ** 2
    levels = table([1050, 567, 534, 520], MEANS, [3, 8, 7, 6], 150).protection[:3]
    covariance = np.minimum.outer(variances.cumsum(), variances.cumsum())
    law = stats.multivariate_normal(-np.cumsum(MEANS[:3]), covariance, seed=0)
    assert law.cdf(-levels) == pytest.approx(520 / 1050, abs=3e-5)


@pytest.mark.parametrize("method", ["emsr-a", "emsr-b", "static-dp"])
@pytest.mark.parametrize("capacity", [80, 150])
def test_expected_revenue_matches_revmng(method, capacity):
    found = table(FARES, MEANS, SDS, capacity, method)
    classes = list(zip(FARES, MEANS, SDS, strict=True))
    theirs = revmng.policy_revenue(classes, capacity, found.protection[:3].tolist())
    assert found.attrs["expected_revenue"] == pytest.approx(theirs, rel=5e-4)  # it rounds levels


def test_poisson_classes():
    forecast, stock = forecast_of(FARES, MEANS), stock_of(network_of([1] * 4), 100)
    assert StaticDP().optimize(forecast, stock, RNG).reserves.tolist() == [[0, 12, 58, 100]]
    values = np.zeros(100)
    for fare, mean in zip(FARES, MEANS, strict=True):
        values = with_class(values, fare, stats.poisson.sf(range(100), mean), values > fare)
    assert values.sum() == pytest.approx(83_697.93, abs=0.005)


def test_certain_demand_is_protected_in_full():
    found = table([200, 150, 0], [10, 10, 10], [0, 0, 0], 25)
    assert found.protection[:2].tolist() == pytest.approx([10, 20], abs=0.05)  # the grid
    assert found.attrs["expected_revenue"] == pytest.approx(3500, abs=0.01)


@pytest.mark.parametrize("units", [10**4, 10**9])
def test_a_small_level_is_exact_beside_a_large_capacity(units):
    found = table([100, 60, 30], [10, units / 2, units], [3, units / 100, 1], units)
    assert found.protection[0] == pytest.approx(stats.norm.isf(0.6, 10, 3), abs=1e-3)
    # Half of the times that the top class passes its level, the two must pass the next.
    top = stats.norm(10, 3).expect(lb=found.protection[0], conditional=True)
    assert found.protection[1] == pytest.approx(units / 2 + top, rel=1e-4)


def test_equal_fares_get_equal_levels():
    found = table([100, 50, 50], [10.49, 20, 20], [3, 3, 3], 60)
    assert found.protection[0] == found.protection[1] == pytest.approx(10.49, abs=1e-3)
    assert found.booking_limit.tolist() == [60, 50, 50]


def test_too_many_values_are_refused():
    stock = stock_of(network_of([1, 1]), 10**8)
    with pytest.raises(InputError, match="the table of values needs 100,000,001 cells"):
        StaticDP().optimize(forecast_of([100, 60], [10, 1e8]), stock, RNG)


amounts = st.integers(0, 500).map(lambda value: value / 4)


@settings(max_examples=40)
@given(st.lists(st.tuples(amounts, amounts, amounts), min_size=1, max_size=5), st.integers(0, 200))
def test_exact_levels_rise_within_capacity_and_earn_at_least_as_much_as_emsr(rows, capacity):
    exact, emsr = (
        table(*zip(*rows, strict=True), capacity, way) for way in ("static-dp", "emsr-b")
    )
    assert (np.diff([0, *exact.protection[:-1], capacity]) >= 0).all()
    assert exact.attrs["expected_revenue"] >= emsr.attrs["expected_revenue"] * (1 - 2e-4) - 1e-6

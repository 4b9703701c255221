import numpy as np
import pandas as pd
import pytest
import revmng
from builders import RNG, forecast_of, network_of, stock_of
from hypothesis import given
from hypothesis import strategies as st

from rmsystem import EMSRb, Fixed, InputError, protect

TALLURI = [17.3, 45.1, 39.6, 34.0], [5.8, 15.0, 13.2, 11.3]
FIIG = [31.2, 10.9, 14.8, 19.9, 26.9, 36.3], [11.2, 6.6, 7.7, 8.9, 10.4, 12]


def table(fares, means, sds, capacity=1000, method="emsr-b"):
    classes = {
        "class": [f"c{k}" for k in range(len(fares))],
        "fare": fares,
        "mean": means,
        "sd": sds,
    }
    return protect(pd.DataFrame(classes), capacity, method)


def levels(*args, **kwargs):
    return table(*args, **kwargs).protection[:-1].tolist()


@pytest.mark.parametrize(
    ("method", "fares", "demand", "expected"),
    [
        ("emsr-a", [1050, 567, 534, 520], TALLURI, [16.7175, 38.7245, 55.679]),
        ("emsr-a", [1050, 950, 699, 520], TALLURI, [9.7068, 50.4607, 91.6317]),
        ("emsr-b", [1050, 567, 534, 520], TALLURI, [16.7175, 50.9442, 83.1548]),
        ("emsr-b", [1050, 950, 699, 520], TALLURI, [9.7068, 53.268, 96.8347]),
        (
            "emsr-b",
            [1200, 1000, 800, 600, 400, 200],
            FIIG,
            [20.365, 35.405, 54.339, 80.074, 117.436],
        ),
    ],
)
def test_published_levels(method, fares, demand, expected):
    assert levels(fares, *demand, method=method) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("method", ["emsr-a", "emsr-b"])
@pytest.mark.parametrize("seed", range(5))
def test_ordinary_classes_match_revmng(method, seed):
    rng = np.random.default_rng(seed)
    fares, means = 1000 * rng.uniform(0.6, 0.8, 5).cumprod(), rng.uniform(20, 60, 5)
    theirs = getattr(revmng, method.replace("-", "_"))(
        list(zip(fares, means, means / 4, strict=True)), 1000
    )
    assert levels(fares, means, means / 4, method=method) == pytest.approx(
        theirs.protection_levels[:4]
    )


def test_levels_never_fall():
    assert levels([200, 150, 149], [10, 1, 50], [1, 20, 7], 30) == pytest.approx(
        [9.33] * 2, abs=0.01
    )


def test_a_negative_level_protects_nothing_and_the_lower_class_stays_open():
    found = table([200, 150], [0.5, 50], [1, 7], capacity=10)
    assert found.protection[0] == 0
    assert found.booking_limit.tolist() == [10, 10]


@pytest.mark.parametrize("method", ["emsr-a", "emsr-b"])
@pytest.mark.parametrize(
    ("fares", "means", "sds", "capacity", "expected"),
    [
        ([100, 100], [10, 10], [0, 3], 20, [0]),
        ([200, 100, 100], [10, 10, 10], [3, 3, 3], 50, [10, 10]),
        ([100, 0], [10, 10], [3, 3], 20, [20]),
        ([100, 0], [10, 10], [0, 3], 20, [10]),
        ([200, 150], [10, 10], [0, 0], 20, [10]),
        ([200, 50], [0, 10], [0, 3], 20, [0]),
        ([200, 50], [10, 10], [3, 3], 0, [0]),
    ],
)
def test_degenerate_classes(method, fares, means, sds, capacity, expected):
    assert levels(fares, means, sds, capacity, method) == pytest.approx(expected)


amounts = st.integers(0, 500).map(lambda value: value / 4)


@given(st.lists(st.tuples(amounts, amounts, amounts), min_size=1, max_size=6), st.integers(0, 200))
def test_levels_are_finite_rising_and_within_capacity(rows, capacity):
    for method in ("emsr-a", "emsr-b"):
        found = levels(*zip(*rows, strict=True), capacity, method)
        assert (np.diff([0, *found, capacity]) >= 0).all()


def test_a_stay_is_protected_against_on_each_night_at_its_share_of_the_fare():
    network = network_of([1, 2])
    forecast = forecast_of([200, 200], [[10, 50], [30, 50]], sds=[[3, 5], [4, 5]])
    reserves = EMSRb().optimize(forecast, stock_of(network, 100, dates=2), RNG).reserves
    # At half the dear fare, Littlewood's level is its mean. Columns: the single night, then each
    # night of the pair.
    np.testing.assert_allclose(reserves, [[0, 10, 30], [0, 30, 0]])


def test_fixed_levels_apply_by_class_and_are_checked():
    stock, forecast = stock_of(network_of([1, 1, 2]), 9), None
    assert Fixed([2, 5]).optimize(forecast, stock, RNG).reserves.tolist() == [[0, 2, 5, 5]]
    with pytest.raises(InputError, match="needs 2 values"):
        Fixed([2]).check(stock.network)
    with pytest.raises(InputError, match="never fall"):
        Fixed([5, 2])

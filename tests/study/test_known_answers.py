import numpy as np
import pytest
from builders import small_hotels
from common.littlewood import exact_revenue
from hypothesis import given, settings
from scipy import stats

from rmsystem import Airline, CarRental, compare, load_scenario


def test_a_fleet_with_walk_in_customers_follows_the_erlang_loss_formula():
    cars, days, a_day = 30, 20, 1.6
    rental = {"length": days, "share": 1, "total_price": 1, "booking_curve": [1]}
    station = CarRental(
        fleet=cars, demand=[a_day] * 7, rentals=[rental], booking_bands=[1], days=4000
    )
    load = a_day * (days - 0.5)  # a car is out from the request until its last midnight
    expected = stats.poisson.pmf(cars, load) / stats.poisson.cdf(cars, load)
    fcfs = compare(station, replications=4, jobs=1).summary().loc["fcfs"]
    assert fcfs.spill == pytest.approx(expected, abs=0.012)


def test_littlewood_earns_its_exact_revenue():
    assert max(range(100), key=exact_revenue) == 41
    assert (exact_revenue(41), exact_revenue(0)) == pytest.approx((18461.49, 15572.37), abs=0.01)
    scenario = load_scenario("littlewood", days=500, warm_up=2)
    found = compare(scenario, ["exact", "emsr-b/true"], replications=8, jobs=1).summary() / 500
    for policy, protected in [("fcfs", 0), ("exact", 41), ("emsr-b/true", 42)]:
        assert found.revenue[policy] == pytest.approx(exact_revenue(protected), rel=0.004)


def test_intervals_cover_littlewoods_exact_gain():
    """A quick form of scenarios/interval_coverage.py."""
    flight, gain = (
        load_scenario("littlewood", days=7, warm_up=1),
        exact_revenue(41) / exact_revenue(0) - 1,
    )
    found = (
        compare(flight, "exact", replications=3, vary={"seed": range(200)}, jobs=1)
        .summary()
        .xs("exact", level=1)
    )
    assert 0.9 < ((found.gain_low < gain) & (gain < found.gain_high)).mean() < 0.99


def test_four_poisson_classes_earn_what_the_exact_programme_does():
    fares, means = [1050, 950, 699, 520], [17.3, 45.1, 39.6, 34.0]
    classes = [
        {
            "name": str(fare),
            "fare": fare,
            "demand": mean,
            "booking_curve": np.eye(4)[3 - rank].tolist(),
        }
        for rank, (fare, mean) in enumerate(zip(fares, means, strict=True))
    ]
    flight = Airline(
        seats=100, classes=classes, booking_bands=[4, 3, 2, 1], warm_up=0, head_start=4, days=500
    )
    found = compare(flight, ["fixed(levels=[12,58,100])"], replications=6, jobs=1).summary()
    assert found.revenue.iloc[1] / 500 == pytest.approx(83_697.93, rel=0.003)


@settings(max_examples=25)
@given(small_hotels)
def test_nothing_beats_hindsight_in_any_replication(spec):
    policies = ["dlp(overbook=0.1)/true", "emsr-b/moving-average/em", "pnlp(overbook=cost)/true"]
    results = compare(spec, policies, jobs=1)._results
    for policy in results.setting.policies:
        assert (results.total(policy, "revenue") <= results.hindsight + 1e-6).all()
        assert (results.total(policy, "requests") == results.total("fcfs", "requests")).all()

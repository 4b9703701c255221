"""A booking limit closes the curves that were lucky, and their luck must not be projected."""

import numpy as np
import pytest
from common.accuracy import named, score
from common.designs import closed_at_random, kourentzes, queenan

from rmsystem import BookingProfile, Curves, Naive
from rmsystem.unconstraining.models.smoothing import closing_sales


def bias(name, design, **settings):
    """The error of mean demand in per cent, averaged over 60 histories whose truth is known."""
    samples = [design(np.random.default_rng(seed), **settings) for seed in range(60)]
    return np.mean([score(named([name])[name], sample)["bias"] for sample in samples])


@pytest.mark.parametrize("level", [0.4, 0.8])
@pytest.mark.parametrize("cv", [0, 0.5])
@pytest.mark.parametrize(("mean", "days"), [(4, 40), (6, 4), (12, 60), (200, 40)])
def test_booking_profile_is_unbiased_under_limits(mean, days, cv, level):
    settings = {"shape": "rising", "mean": mean, "days": days, "cv": cv, "level": level}
    assert abs(bias("booking-profile", queenan, **settings)) < 5


@pytest.mark.parametrize("closure", ["limit", "cutoff"])
def test_booking_profile_is_unbiased_on_late_demand_however_it_closed(closure):
    assert abs(bias("booking-profile", kourentzes, mean=6, level=0.6, closure=closure)) < 3


def test_booking_profile_adds_the_mean_sales_where_curves_differ_only_by_luck():
    curves = Curves([[4, 2], [5, 4], [6, 0]], [[1, 1], [1, 1], [1, 0]])
    assert BookingProfile().unconstrain(curves).demand[2] == pytest.approx(6 + 3, abs=0.01)


@pytest.mark.parametrize("name", ["naive", "ses", "tsb", "croston"])
@pytest.mark.parametrize(("mean", "level"), [(6, 0.4), (12, 0.4), (12, 0.8)])
def test_smoothing_removes_most_of_the_bias_of_sales(name, mean, level):
    """Croston's method keeps the upward bias of dividing by a random interval."""
    settings = {"shape": "flat", "mean": mean, "level": level, "days": 40}
    allowed = 0.7 if name == "croston" else 0.4
    assert abs(bias(name, queenan, **settings)) < allowed * -bias("none", queenan, **settings)


def test_the_sale_that_reached_the_limit_is_not_projected():
    """Each curve sells one a day, and closes when its third sale comes early on the third day."""
    closed = [[1, 1, 1, 0, 0]] * 10
    curves = Curves(closed + [[0] * 5] * 10, [[1, 1, 0.001, 0, 0]] * 10 + [[1] * 5] * 10)
    assert Naive().unconstrain(curves).demand[:10] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("rate", [0.1, 1, 5])
def test_closings_at_random_times_are_not_taken_for_limits(rate):
    samples = [closed_at_random(np.random.default_rng(seed), rate) for seed in range(50)]
    assert sum(closing_sales(sample.curves).any() for sample in samples) <= 2


@pytest.mark.filterwarnings("ignore::rmsystem.core.fallbacks.TooLittleOpen")
@pytest.mark.parametrize("name", ["booking-profile", "naive", "ses", "tsb", "exposure"])
def test_parties_of_four_give_four_times_the_demand(name):
    alone = queenan(np.random.default_rng(0), shape="flat", mean=4, days=10, level=0.6).curves
    parties = Curves(4 * alone.sales, alone.open, alone.days, party_size=4)
    method = named([name])[name]
    expected = 4 * method.unconstrain(alone).demand
    assert method.unconstrain(parties).demand == pytest.approx(expected, rel=1e-3)

import numpy as np
import pytest
from scipy import signal, stats

from rmsystem.study.statistics.intervals import bootstrap_ratio


def test_the_width_is_that_of_the_closed_form():
    """A circular bootstrap's sum has the variance of one block's sum, times the blocks."""
    rng = np.random.default_rng(1)
    bottoms = rng.uniform(50, 150, 64 * 7)
    tops = rng.normal(5, 20, 64 * 7) + 9 * np.sin(np.arange(64 * 7) / 30)
    ratio, low, high = bootstrap_ratio(tops, bottoms, seed=0)
    weekly = (tops - ratio * bottoms).reshape(64, 7).sum(axis=1) / bottoms.sum()
    blocks = sum(np.roll(weekly, shift) for shift in range(4))
    margin = stats.t.ppf(0.975, 15) * np.sqrt(16 * blocks.var() * 16 / 15)
    assert ratio == tops.sum() / bottoms.sum()
    assert (ratio - low, high - ratio) == pytest.approx((margin, margin), rel=0.05)


@pytest.mark.parametrize("weeks", [8, 60])
def test_it_covers_the_truth_when_days_are_alike(weeks):
    noise = np.random.default_rng(weeks).normal(size=(400, weeks * 7))
    gains = 5 + signal.lfilter([1], [1, -0.7], noise)
    found = np.array([bootstrap_ratio(each, np.full(weeks * 7, 100.0), seed=0) for each in gains])
    assert 0.91 <= np.mean((found[:, 1] <= 0.05) & (found[:, 2] >= 0.05)) <= 0.98


def test_a_short_or_empty_replay_has_no_interval():
    assert bootstrap_ratio(np.ones(55), np.ones(55), seed=0) == (1, None, None)
    assert bootstrap_ratio(np.ones(56), np.zeros(56), seed=0) is None


def test_a_gain_from_one_week_is_not_clear():
    one_week = np.r_[np.full(7, 100.0), np.zeros(350)]
    assert not bootstrap_ratio(one_week, np.full(357, 100.0), seed=0).excludes_zero

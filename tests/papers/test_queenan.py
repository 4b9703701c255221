"""Quick versions of the studies of Queenan et al. (2007): fewer seeds, and so wider bounds."""

import numpy as np
import pytest
import queenan_table_2
import spiral_down
from common.accuracy import average
from common.designs import interrupted


@pytest.fixture(scope="module")
def table_2():
    return queenan_table_2.run(seeds=25)


@pytest.mark.parametrize("method", queenan_table_2.PAPER)
def test_table_2_is_within_twice_the_fair_tolerance(table_2, method):
    assert queenan_table_2.fair_tests(table_2).loc[method].max() <= 2


def test_table_2_closes_the_expected_shares(table_2):
    closed = average(table_2, "closed").loc["none"]
    assert list(closed) == pytest.approx([28, 43, 57, 73, 93], abs=2)


def test_projection_fails_to_converge_at_a_low_tau():
    failed = average(queenan_table_2.convergence(seeds=12), "failed")[0.98]
    assert failed["pd(tau=0.3)"] > 90 > failed["pd(tau=0.4)"] > failed["pd(tau=0.5)"]


@pytest.mark.parametrize("closure", ["limit", "calendar"])
def test_interrupted_curves_close_reopen_and_close_again(closure):
    curves, demand = interrupted(np.random.default_rng(0), "flat", 60, 0.75, closure)
    closings = (np.diff(curves.open < 1, axis=1) & (curves.open[:, 1:] < 1)).sum(axis=1)
    assert curves.closed.mean() == pytest.approx(0.75, abs=0.08)
    assert closings.max() == 2
    assert (curves.totals <= demand).all()
    assert (curves.totals == demand)[~curves.closed].all()


def test_only_unconstraining_stops_the_spiral():
    rounds = spiral_down.run(sets=3)
    revenue = spiral_down.by_round(rounds[rounds.fares == "wide"], "revenue")
    last = revenue[spiral_down.ROUNDS]
    assert last["low", "none"] < 91
    assert last["high", "none"] < revenue.loc[("high", "none"), 1] - 1
    assert last.drop("none", level="method").min() > 99

"""A replay at other prices, and its results over a range of elasticities."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from builders import Posting
from sample_logs import on, small_log

from rmsystem import InputError, Policy, compare, load_replay, load_study
from rmsystem.demand.model import Seeds

LOG = small_log(days=200, longest_stay=1)
PAID = (LOG.rate * LOG.units * LOG.stays).sum()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def replay_of(log=LOG, capacity=999, **keys):
    return load_replay(log, capacity, start=on(0), **keys)


def drawn(log=LOG, **keys):
    return replay_of(log, **keys).build().demand.draw(0, Seeds(0, 0))


@pytest.mark.parametrize("factor", [0.3, 0.9, 1.2, 3])
def test_revenue_follows_the_demand_curve_at_each_elasticity(factor):
    study = compare(replay_of(price_factor=factor), "fcfs", replications=1, jobs=1)
    found = study.by_elasticity().set_index("elasticity").revenue
    expected = {each: PAID * factor * np.exp(-each * (factor - 1)) for each in (0.5, 1, 2)}
    assert found.to_dict() == pytest.approx(expected, abs=0.01 * PAID)
    assert study.summary().revenue["fcfs"] == found[1]
    [fcfs] = json.loads(study.to_json())["policies"]
    steps = fcfs["reconciliation"]
    assert (steps["earlier"], steps["repricing"]) == pytest.approx((0, found[1] - PAID), abs=1e-3)


def test_whoever_books_at_one_price_books_at_a_lower_one_at_the_same_moment():
    high, logged, low = (drawn(price_factor=factor) for factor in (1.3, 1, 0.8))
    assert set(zip(high.row, high.time, strict=True)) < set(
        zip(logged.row, logged.time, strict=True)
    )
    assert set(zip(logged.row, logged.time, strict=True)) == set(
        zip(low.row, low.time, strict=True)
    )
    assert len(low.row) > len(logged.row)


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_the_rows_of_a_party_come_together(factor):
    pairs = LOG.select(np.repeat(np.arange(300), 2))
    copies = np.bincount(
        drawn(replace(pairs, line=np.arange(600)), price_factor=factor).row, None, 600
    )
    assert (copies[::2] == copies[1::2]).all()
    assert len(set(copies)) == 2


def test_a_posted_price_meets_the_same_demand_within_the_range():
    factors = 0.5, 0.8, 1, 1.25, 1.3
    policies = {f"at {each}": Policy(None, Posting(price_factors=[each])) for each in factors}
    study = compare(replay_of(price_range=(0.8, 1.25)), policies, replications=1, jobs=1)
    lowest, highest = (drawn(price_factor=factor) for factor in (0.8, 1.25))
    low, high = ((each.units * each.fare * each.would_stay).sum() for each in (lowest, highest))
    totals = study.by_replication()
    assert totals.revenue.tolist() == pytest.approx([PAID, low * 0.5 / 0.8, low, PAID, high, 0])
    assert totals.requests[0] == len(LOG)
    assert totals.hindsight[0] > totals.revenue.max()
    assert (totals.refused == 0).all()


def test_lower_prices_raise_the_stated_ceiling_to_the_new_peak():
    requests = drawn(price_factor=0.5)
    peak = np.bincount(requests.date, requests.units * requests.would_stay).max()
    assert replay_of(price_factor=0.5).build().ceiling == peak > LOG.peak


def test_a_sweep_keeps_its_shape_and_its_alternatives_are_stored():
    replay, keys = replay_of(small_log(days=14)), {"replications": 1, "jobs": 1}
    study = compare(replay, "fcfs", vary={"price_factor": [1, 1.2]}, out="study", **keys)
    logged, raised = json.loads(study.to_json())["runs"]
    assert raised.keys() - logged.keys() == {"by_elasticity"}
    assert [row["elasticity"] for row in raised["by_elasticity"]] == [0.5, 1, 2]
    assert len(study.summary()) == 2
    assert load_study("study").to_json() == study.to_json()
    assert len(study.at(price_factor=1.2).by_elasticity()) == 3
    assert "Elasticity 1 (assumed)" in Path("study/report.html").read_text(encoding="utf-8")
    varied = compare(replay, "fcfs", vary={"price_factor": [1.2], "elasticity": [2]}, **keys)
    assert varied.summary().revenue.item() == raised["by_elasticity"][2]["revenue"]
    with pytest.raises(InputError, match="no result of this study rests on"):
        varied.by_elasticity()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"price_factor": 10, "elasticity": 10}, "nobody would book"),
        ({"price_factor": 0.01, "elasticity": 10}, "above the limit of 20,000,000"),
        ({"price_range": (1.1, 2)}, "price_range.0: must be less than or equal to 1"),
    ],
)
def test_prices_that_leave_nothing_to_replay_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        replay_of(**keys).build()

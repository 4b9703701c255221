"""A replay's intervals come from its weeks, and never from its shuffles."""

import json

import pandas as pd
import pytest
from builders import Posting
from sample_logs import on, small_log

from rmsystem import Policy, compare, load_replay
from rmsystem.study.statistics.intervals import bootstrap_ratio

pytestmark = pytest.mark.filterwarnings("ignore::rmsystem.StudyWarning")

FLOORS = {f"floor-{rate}": Policy(None, Posting(bid_prices=[rate])) for rate in (70, 125)}


def replayed(log, replications=1, **options):
    replay = load_replay(log, 8, start=on(0))
    return compare(replay, FLOORS, replications=replications, jobs=1, **options)


@pytest.mark.parametrize("shuffles", [1, 3])
def test_every_interval_is_over_weeks(shuffles):
    study = replayed(small_log(days=140, longest_stay=1), shuffles)
    revenue = study.by_night().pivot(index="date", columns="policy", values="revenue")
    ours, base = revenue["floor-70"].to_numpy(), revenue["fcfs"].to_numpy()
    found, gain = study.summary().loc["floor-70"], bootstrap_ratio(ours - base, base, 0)
    assert (found.gain, found.gain_low, found.gain_high) == pytest.approx(gain)
    assert (found.bootstrap_low, found.bootstrap_high) == (found.gain_low, found.gain_high)
    assert found.opportunity_low / found.opportunity == pytest.approx(gain.low / gain.mean)
    assert found.revenue_low < 0.97 * found.revenue

    for pair in study.pairs().itertuples():
        better, worse = revenue[pair.better].to_numpy(), revenue[pair.worse].to_numpy()
        widened = bootstrap_ratio(better - worse, worse, 0, level=1 - 0.05 / 3)
        assert (pair.gain_low, pair.gain_high) == pytest.approx(widened[1:])
        assert pair.clear == widened.excludes_zero


def few_weeks(kind):
    log = small_log(days=49)
    rows = pd.DataFrame(
        {name: getattr(log, name) for name in ("booked", "start", "length", "rate")}
    )
    if kind == "and one long stay":
        rows.loc[48, "length"] = 60
    if kind == "around a closure":
        rows.loc[rows.start >= pd.Timestamp(on(28)), ["booked", "start"]] += pd.Timedelta(weeks=9)
        rows["length"] = 1
    return rows


@pytest.mark.parametrize("kind", ["alone", "and one long stay", "around a closure"])
def test_seven_weeks_give_no_interval_and_no_winner(kind):
    study = replayed(few_weeks(kind), replications=3)
    found = json.loads(study.to_json())
    assert study.summary().filter(regex="_low|_high").isna().all(axis=None)
    assert {policy["bootstrap"] for policy in found["policies"]} == {None}
    assert sorted(found["best"]) == sorted(["fcfs", *FLOORS])
    assert not any(pair["clear"] for pair in found["pairs"])
    assert study.verdict().startswith("The replay is too short to name a winner")


@pytest.mark.parametrize("days", [30, 140])
def test_no_shuffles_are_spent_on_a_precision_that_only_weeks_can_give(days):
    study = replayed(small_log(days=days), replications=10, precision=0.001)
    assert json.loads(study.to_json())["replications"] == 10
    assert "more weeks, not more shuffles" in study.warnings()[-1]

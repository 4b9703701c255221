"""A replay's decisions, nights and reconciliation, against a log worked by hand."""

import csv
import json
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import Posting
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_logs import on, small_log

from rmsystem import InputError, Policy, Study, compare, load_replay, load_scenario, load_study

pytestmark = pytest.mark.filterwarnings("ignore:.*skipped")

LOG = """booked,start,length,rate,status,cancelled,segment
2024-03-01,2024-03-03,1,99,stayed,,Direct
2024-03-01,2024-03-10,0,10,stayed,,Direct
2024-03-01,2024-03-10,2,50,stayed,,=Tours
2024-03-02,2024-03-10,1,40,stayed,,Crew
2024-03-03,2024-03-10,2,100,stayed,,Direct
2024-03-04,2024-03-10,1,300,stayed,,Direct
2024-03-05,2024-03-31,2,180,stayed,,007
2024-03-06,2024-03-20,1,70,cancelled,2024-03-08,Direct
2024-03-07,2024-03-21,1,70,no-show,,Direct
"""
BOLD = {"bold": Policy(None, Posting(bid_prices=[60], overbooking=[1]))}


@pytest.fixture(autouse=True)
def _log_in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Study, "_save_page", lambda study, store: None)  # it is slow to draw
    Path("log.csv").write_text(LOG)


def replayed(policies=BOLD, capacity_by_date=None, **options):
    given = {"start": "2024-03-05", "walk_cost": 2, "must_accept": "Crew"}
    scenario = load_replay("log.csv", 1, capacity_by_date=capacity_by_date, **given)
    return compare(scenario, policies, replications=2, jobs=1, **options)


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_file_has_every_decision_with_its_bid_price_and_reason():
    replayed(out="out")
    header, *lines = Path("out/decisions.csv").read_text("utf-8-sig").splitlines()
    assert header == (
        "policy,line,booked,arrival,length,units,segment,rate,bid_price,decision,reason,outcome,"
        "logged,revenue"
    )
    assert lines[0].endswith(",50.0,0.0,accepted,room to spare,stayed,stayed,100.0")
    covers = "accepted,rate covers the bid price"
    assert [line.removeprefix("bold,").replace("2024-", "") for line in lines[7:]] == [
        "4,03-01,03-10,2,1,'=Tours,50.0,60.0,refused,rate under the bid price,,stayed,0.0",
        "5,03-02,03-10,1,1,Crew,40.0,60.0,accepted,must be accepted,stayed,stayed,40.0",
        f"6,03-03,03-10,2,1,Direct,100.0,60.0,{covers},walked,stayed,-200.0",
        "7,03-04,03-10,1,1,Direct,300.0,,refused,sold out,,stayed,0.0",
        f"8,03-05,03-31,2,1,007,180.0,60.0,{covers},stayed,stayed,360.0",
        f"9,03-06,03-20,1,1,Direct,70.0,60.0,{covers},cancelled,cancelled,0.0",
        f"10,03-07,03-21,1,1,Direct,70.0,60.0,{covers},no-show,no-show,0.0",
    ]


@pytest.mark.parametrize(
    ("control", "reason"),
    [
        ({"limits": [0, 0]}, "over the booking limit"),
        ({"reserves": [1] * 3}, "protected for others"),
    ],
)
def test_other_controls_give_their_own_reasons(control, reason):
    made = replayed({"shut": Policy(None, Posting(**control))}).decisions()
    assert set(made.query("policy == 'shut'").reason) == {reason, "must be accepted", "sold out"}


def test_the_table_by_night():
    nights = replayed(capacity_by_date={date(2024, 3, 6): 0}).by_night()
    nights = nights.set_index(["policy", "date"]).loc["bold"]
    assert list(nights.index) == list(pd.date_range("2024-03-05", "2024-04-01"))
    assert nights.loc["2024-03-10"].to_dict() == {
        **{"available": 1, "logged": 4, "used": 1, "refused": 2, "walks": 1, "revenue": -160},
        **{"occupancy": 1, "adr": -160, "revpar": -160, "bid_price": 60},
    }
    assert nights.revenue["2024-03-31":].tolist() == [180, 180]
    assert nights.loc["2024-03-06", ["occupancy", "adr", "revpar", "bid_price"]].isna().all()


def test_the_json_reconciles_to_the_log():
    fcfs, bold = json.loads(replayed().to_json())["policies"]
    steps = ("logged", "earlier", "refused", "walked", "walk_costs", "revenue")
    assert fcfs["reconciliation"] == dict(zip(steps, (1099, 99, 540, 0, 0, 460), strict=True))
    assert bold["reconciliation"] == dict(zip(steps, (1099, 99, 400, 200, 200, 200), strict=True))
    assert bold["revenue_by_segment"] == {"007": 360, "=Tours": 0, "Crew": 40, "Direct": -200}
    assert bold["bootstrap"] is None


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.integers(0, 6), st.integers(0, 12))
def test_the_tables_agree_with_the_log_and_each_other(seed, capacity, history):
    rng, first = np.random.default_rng(seed), np.datetime64("2024-01-25")
    start = first + np.r_[19, rng.integers(0, 20, 59)]
    log = pd.DataFrame({"start": start, "booked": start - rng.integers(0, 9, 60)}).assign(
        length=rng.integers(1, 5, 60),
        units=rng.integers(1, 3, 60),
        rate=rng.integers(0, 15_000, 60) / 100,
        status=rng.choice(["stayed", "stayed", "no-show"], 60),
        segment=rng.choice(["a", "b", ""], 60),
    )
    scenario = load_replay(log, capacity, start=str(first + history), walk_cost=1.5)
    study = compare(scenario, BOLD, replications=1, jobs=1)
    value = log.length * log.units * log.rate * (log.status == "stayed")
    for policy in json.loads(study.to_json())["policies"]:
        made, nights = (
            table[table.policy == policy["name"]] for table in (study.decisions(), study.by_night())
        )
        assert sorted(made.line) == list(log.index[log.start >= first + history])
        made = made.rename(columns={"arrival": "start"})
        for name in ("start", "booked", "length", "units", "rate", "segment"):
            assert made[name].tolist() == log[name][made.line].tolist()
        logged, *lost, revenue = policy["reconciliation"].values()
        assert lost[0] == pytest.approx(value.drop(made.line).sum())
        totals = logged - sum(lost), made.revenue.sum(), nights.revenue.sum()
        assert totals == pytest.approx([revenue] * 3, abs=1e-4)
        by_segment = made.groupby("segment").revenue.sum()
        assert [policy["revenue_by_segment"][name] for name in by_segment.index] == pytest.approx(
            by_segment.tolist()
        )
        assert nights.walks.sum() == (made.outcome == "walked").sum() == policy["denied"]
        assert (nights.used <= nights.available).all()
        priced = made[made.reason.str.contains("bid price")]
        assert ((priced.rate >= priced.bid_price) == (priced.decision == "accepted")).all()


def test_a_stored_sweep_reopens_whole_without_its_log():
    study = replayed(vary={"capacity": [1, 4], "walk_cost": [0, 3]}, out="out")
    assert study.summary().revenue.xs("bold", level="policy").tolist() == [400, 100, 900, 900]
    Path("log.csv").unlink()
    stored = load_study("out")
    assert stored.to_json() == study.to_json()
    assert stored.decisions().equals(study.decisions())
    assert stored.by_night().equals(study.by_night())
    stored.save("again")
    for name in ("decisions.csv", "nights.csv"):
        assert rows_of(f"again/{name}") == rows_of(f"out/{name}")
        assert list(rows_of(f"out/{name}")[0])[:3] == ["capacity", "walk_cost", "policy"]
    nights = stored.by_night().query("capacity == 4")
    assert set(nights.available) == {4}


def test_an_unfinished_replay_has_no_decisions_until_its_first_shuffle():
    replayed(out="out")
    Path("out/results/000-000000.npz").unlink()
    stored = load_study("out")
    with pytest.raises(InputError, match="first replication"):
        stored.decisions()
    stored.save("again")
    assert (len(rows_of("again/decisions.csv")), len(rows_of("again/nights.csv"))) == (0, 56)


def test_only_a_replay_claims_its_two_tables():
    flight = load_scenario("littlewood", days=2, warm_up=1, replications=1)
    replayed(out="out")
    simulated = compare(flight, "fcfs", out="out", overwrite=True)
    assert not Path("out/nights.csv").exists()
    Path("out/nights.csv").write_text("mine")
    compare(flight, "fcfs", out="out", overwrite=True)
    with pytest.raises(InputError, match=r"nights\.csv exists"):
        replayed(out="out", overwrite=True)
    assert Path("out/nights.csv").read_text() == "mine"
    for table in (simulated.by_night, simulated.decisions):
        with pytest.raises(InputError, match="only a replay"):
            table()


def test_capacity_by_date_that_would_do_nothing_is_refused():
    with pytest.raises(InputError, match=r"lists none of the nights of log\.csv"):
        replayed(capacity_by_date={date(2023, 3, 10): 2})
    every_night = pd.DataFrame({"date": pd.date_range("2024-03-05", "2024-04-01"), "capacity": 2})
    with pytest.raises(InputError, match="vary capacity_factor"):
        replayed(capacity_by_date=every_night, vary={"capacity": [1, 2]})


def test_the_first_date_may_have_a_time():
    assert load_replay("log.csv", 1, start=datetime(2024, 3, 5, 14)).start == date(2024, 3, 5)


def test_a_policy_that_starts_with_no_history_is_pointed_out():
    cold, warm = (
        compare(load_replay("log.csv", 9, start=start, end="2024-03-10"), replications=1, jobs=1)
        for start in (None, "2024-03-05")
    )
    assert ["no history" in text for text in cold.warnings()] == [True]
    assert warm.warnings() == []


def test_dates_that_were_still_selling_are_pointed_out_if_they_are_asked_for():
    selling = load_replay(small_log().as_of(on(40)), 9, end=on(60))
    (warning,) = compare(selling, BOLD, replications=1, jobs=1).warnings()
    assert f"--to {on(40)}" in warning


def test_arrivals_after_the_end_are_skipped():
    study = compare(load_replay("log.csv", 9, end="2024-03-10"), BOLD, replications=1, jobs=1)
    log = json.loads(study.to_json())["log"]
    assert (log["rows"], log["revenue"], study.warnings()) == (9, 739, [])
    assert log["skipped"] == {"zero nights": 1, "arrives after the end": 3}

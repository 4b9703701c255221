"""What a fitted scenario draws, and how its keys and its sample table act."""

import math
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rmsystem import InputError, calibrate, compare, explain, generate, load_scenario, quote_group
from rmsystem.demand.model import Seeds

DAY = pd.Timedelta(days=1)
PEAK = "2023-06-17"


def invented_log():
    """A year of one-night stays: 30 Poisson singles a date, one peak date, and weekly groups."""
    rng, dates = np.random.default_rng(0), pd.date_range("2023-01-01", periods=364)
    counts = rng.poisson(np.where(dates == PEAK, 90, 30))
    start = dates.repeat(counts)
    singles = pd.DataFrame({"start": start, "segment": "Single", "status": "stayed"})
    # Singles who shared a lead time would count as a party.
    leads = [
        rng.choice(100 + 5 * day.month, n, replace=False)
        for day, n in zip(dates, counts, strict=True)
    ]
    singles["booked"] = start - np.concatenate(leads) * DAY
    singles["rate"] = rng.uniform(80, 120, len(start)) * np.where(start == PEAK, 3, 1)
    groups = pd.DataFrame({"start": dates[3::7].repeat(12), "segment": "Group", "rate": 50.0})
    groups["booked"], is_off = groups.start - 40 * DAY, groups.index // 12 % 2 == 0
    groups["status"] = np.where(is_off, "cancelled", "stayed")
    groups["cancelled"] = (groups.start - 9 * DAY).where(is_off)
    return pd.concat([singles, groups], ignore_index=True).assign(length=1)


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("fitted") / "twin.toml"
    calibrate(invented_log(), 1000).save(path)
    return path


@pytest.fixture(scope="module")
def year(saved):
    """Return the requests for the measured year of the scenario, with some keys changed."""

    def drawn(replication=0, dates=364, **keys):
        spec = load_scenario(saved, **{"warm_up": 0, "restored_factor": 0} | keys)
        requests = spec.build().demand.draw(spec.warm_up + dates, Seeds(0, replication))
        table = {name: getattr(requests, name) for name in ("fare", "shows", "days_before")}
        table["start"] = pd.Timestamp(spec.day_zero) + requests.date * DAY
        table["is_group"] = requests.segment == 0
        rows = pd.DataFrame(table)[requests.date >= spec.warm_up]
        return rows.sort_values(["start", "days_before", "fare"], ignore_index=True)

    return drawn


def test_dates_vary_as_much_as_poisson_dates_do_and_differ_between_years(year):
    first, second = (
        rows[~rows.is_group].start.value_counts().sort_index().drop(pd.Timestamp(PEAK) + 364 * DAY)
        for rows in (year(0), year(1))
    )
    # A bootstrap of each date's own bookings would give twice the mean.
    assert (first.var() + second.var()) / 2 == pytest.approx(30, rel=0.2)
    assert first.corr(second) < 0.6


def test_seasons_and_peak_dates_stay_where_they_were(year):
    rows, log = year(), invented_log()
    rows["start"] -= 364 * DAY
    ours = rows.groupby(rows.start.dt.month).days_before.mean()
    theirs = (log.start - log.booked).dt.days.groupby(log.start.dt.month).mean()
    assert ours.tolist() == pytest.approx(theirs.tolist())
    assert sorted(rows.fare[rows.start == PEAK]) == pytest.approx(
        sorted(log.rate[log.start == PEAK]), abs=1e-4
    )


@pytest.mark.parametrize("demand_factor", [0.5, 1, 2.5])
def test_parties_book_and_cancel_together(year, demand_factor):
    groups = year(demand_factor=demand_factor).query("is_group")
    assert (groups.groupby(["start", "shows"]).size() % 12 == 0).all()
    assert set(groups.start.dt.day_name()) == {"Wednesday"}
    assert len(groups) == pytest.approx(demand_factor * 52 * 12, abs=12 * 8)


def test_a_generated_log_keeps_the_logged_notice(saved):
    log = generate(load_scenario(saved, warm_up=0, days=60)).query("status == 'cancelled'")
    assert set(log.start - log.cancelled) == {9 * DAY}
    assert set(log.segment) == {"Group"}


def test_a_dates_customers_depend_on_neither_the_warm_up_nor_the_length_of_the_run(year):
    whole, part = year(demand_cv=0.3), year(demand_cv=0.3, warm_up=10, dates=50)
    pd.testing.assert_frame_equal(part, whole[: len(part)])
    assert whole.start[len(part)] == part.start.max() + DAY


def test_an_event_changes_only_its_calendar_dates_and_classes(year):
    event = {"start": "2024-03-04", "end": date(2024, 3, 17), "classes": ["Single"]}
    plain, busy = year(), year(events=[event | {"demand_factor": 3}])
    inside = [
        rows.start.between("2024-03-04", "2024-03-17") & ~rows.is_group for rows in (plain, busy)
    ]
    assert np.array_equal(plain[~inside[0]], busy[~inside[1]])
    assert inside[1].sum() == pytest.approx(3 * 14 * 30, rel=0.1)


def test_an_event_closes_rooms_on_its_calendar_dates(saved):
    event = {"start": "2024-01-10", "end": "2024-01-12", "capacity_factor": 0}
    starts = generate(load_scenario(saved, events=[event], days=20, warm_up=3)).start
    missing = pd.date_range("2023-12-28", "2024-01-19").difference(starts)
    assert missing.day.tolist() == [10, 11, 12]


@pytest.mark.parametrize(
    "keys",
    [
        {"price_factor": 3},
        {"price_season": [3] * 12},
        {"events": [{"start": 0, "price_factor": 3}]},
        {"classes.Single.rate": 304.5, "classes.Group.rate": 150},
    ],
)
def test_tripled_rates_lose_demand_by_the_elasticity(saved, year, keys):
    plain, dear = year(), year(elasticity=0.5, **keys)
    assert len(dear) / len(plain) == pytest.approx(math.exp(-0.5 * 2), rel=0.06)
    assert dear.fare.sum() / plain.fare.sum() == pytest.approx(3 * math.exp(-1), rel=0.06)
    assert load_scenario(saved, elasticity=0.5, **keys).assumed_elasticity() == 0.5
    assert load_scenario(saved).assumed_elasticity() is None


def test_a_posted_price_finds_the_customers_of_a_scenario_at_that_price(saved):
    def requests(**keys):
        return load_scenario(saved, elasticity=2, **keys).build().demand.draw(90, Seeds(0, 0))

    wide = requests(price_factor=1.1, price_range=[0.5, 2])
    for factor in (0.6, 1, 1.5):
        fixed = requests(price_factor=1.1 * factor)
        assert np.array_equal(wide.time[wide.wtp >= factor * wide.fare], fixed.time)


def test_a_change_of_rates_is_shown_at_three_elasticities(saved):
    spec = load_scenario(saved, price_factor=1.5, warm_up=0, days=56, booking_bands=[9, 1])
    rows = compare(spec, "fcfs", replications=1, jobs=1).by_elasticity().reset_index()
    revenue = rows.set_index("elasticity").revenue
    assert (revenue / revenue[1])[[0.5, 2]].tolist() == pytest.approx(np.exp([0.25, -0.5]), rel=0.1)


def test_the_keys_for_demand_act(saved, year):
    plain = year()
    assert len(year(**{"classes.Single.demand": 60}).query("not is_group")) == pytest.approx(
        60 * 364, rel=0.02
    )
    months = year(season=[0, *[1] * 11]).start.dt.month
    assert np.array_equal(months, plain.start.dt.month[plain.start.dt.month != 1])
    counts = year(demand_cv=0.5).query("not is_group").start.value_counts()
    assert counts.drop(pd.Timestamp(PEAK) + 364 * DAY).var() == pytest.approx(30 + 15**2, rel=0.3)
    assert year(booking_bands=[30, 1]).days_before.max() == 29
    assert year(start="2024-06-15").query("fare > 200").start.unique() == pd.Timestamp("2024-06-15")


def test_a_stored_study_resumes_until_its_sample_changes(saved):
    shutil.copytree(saved.parent, "copy")

    def study(replications):
        spec = load_scenario("copy/twin.toml", rooms=25, warm_up=0, days=14, booking_bands=[9, 1])
        vary = {"classes.Group.demand": [0, 9]}
        return compare(spec, "fcfs", vary=vary, replications=replications, out="study", jobs=1)

    first, extended = study(1).by_replication(), study(2).by_replication()
    assert set(first.revenue) < set(extended.revenue)
    assert len(Path("study/study.json").read_text()) < 50_000
    table = Path("copy/twin-sample.csv")
    table.write_text(table.read_text("utf-8").replace(",50.0,", ",51.0,", 1), "utf-8")
    with pytest.raises(InputError, match="sample"):
        study(2)


def test_the_recommended_policy_beats_fcfs_and_dates_can_be_explained(saved):
    spec = load_scenario(saved, rooms=20, warm_up=70, days=42, booking_bands=[14, 7, 3, 1])
    assert compare(spec, replications=1, jobs=1).summary().loc["recommended", "gain"] > 0.01
    assert "Sunday" in str(explain(spec, "fcfs", day=70))
    # No guest whom the group could displace pays over 120.
    assert 0 < quote_group(spec, day=77, units=3, days_before=13).price < 120


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"party_sizes": [1, 1]}, "unknown key 'party_sizes'"),
        ({"classes.0.lengths": [1]}, "classes.0.lengths: unknown key"),
        ({"classes.0.name": "Singel"}, "classes.0.name: unknown class of the sample 'Singel'"),
        ({"classes": [{"name": "Group", "rate": 1, "demand": 1}]}, "'Single' is missing"),
        ({"room_types": {"Double": 3}}, "give rooms or room_types, not both"),
        ({"commissions": {"Web": 0.1}}, "commissions: in twin-sample.csv, unknown segment 'Web'"),
        ({"sample_days": 100}, "sample_days: the sample has arrivals up to day 363"),
        ({"sample": 3}, "sample: 3 is no file name"),
        ({"sample": "absent.csv"}, "absent.csv"),
        ({"start": 5}, "start: must be a date"),
        ({"demand_factor": 1e6}, "reduce demand_factor"),
        ({"events": [{"start": "2020-01-01"}]}, "before the scenario's first day"),
        ({"events": [{"start": 0, "markets": ["x"], "price_factor": 2}]}, "events.0.markets"),
    ],
)
def test_a_key_that_cannot_act_is_refused(saved, keys, message):
    with pytest.raises(InputError, match=message):
        load_scenario(saved, **keys).build()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("364,1,1,Group,1,50,stayed,,1", "'day': '364' is not from 0 to 363"),
        ("0,1,0,Group,1,50,stayed,,1", "'length': '0' is not from 1 to 366"),
        ("0,1,1,,1,50,stayed,,1", "'class': an empty cell is not a name"),
        ("0,1,1,Group,1,-5,stayed,,1", "'rate': '-5.*' is negative"),
        ("0,1,1,Group,1,50,gone,,1", "'status': 'gone' is not one of"),
        ("0,1,1,Group,1,50,cancelled,2,1", "'notice': '2.*' must be the days"),
        ("0,1,1,Group,1,50,cancelled,,1", "'notice': an empty cell must be the days"),
        ("0,1,1,Group,1,50,stayed,1,1", "'notice': '1.*' goes only with"),
        ("0,1,1,Group,1,50,stayed,,0.5", "'weight': '0.5' is not from 1"),
    ],
)
def test_a_bad_row_of_the_sample_is_named(saved, row, message):
    header, *rows = saved.with_name("twin-sample.csv").read_text("utf-8").splitlines()
    Path("bad.csv").write_text("\n".join([header, rows[0], row, *rows[1:]]), "utf-8")
    with pytest.raises(InputError, match=rf"bad\.csv, line 3, column {message}"):
        load_scenario(saved, sample="bad.csv")

"""Fitting a scenario to a log, held against logs whose true demand is known."""

import errno
import json
import os
import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rmsystem import Hotel, InputError, calibrate, compare, generate, load_log, load_scenario
from rmsystem.files.scenarios.fitted import scenario_text

SEASON = [0.7, 0.7, 0.8, 1.0, 1.1, 1.3, 1.4, 1.4, 1.1, 1.0, 0.8, 0.7]
PRICES = [0.8, 0.8, 0.8, 0.9, 1.0, 1.2, 1.5, 1.5, 1.0, 0.9, 0.8, 0.8]
RACK = {
    **{"name": "Rack", "rate": 200, "demand": 20, "weekdays": [0.6, 1.4, 1.4, 1.4, 1, 0.6, 0.6]},
    **{"lengths": [60, 30, 10], "booking_curve": [10, 20, 40, 30]},
    **{"cancel_rate": 0.02, "no_show": 0.1},
}
SAVER = {
    **{"name": "Saver", "rate": 90, "demand": 30, "lengths": [20, 30, 50]},
    **{"booking_curve": [60, 30, 10, 0], "cancel_rate": 0.01},
}
TRUTH = Hotel(
    rooms=1000,
    booking_bands=[45, 7, 3, 1],
    season=SEASON,
    price_season=PRICES,
    warm_up=0,
    days=400,
    classes=[RACK, SAVER],
)
LAST_YEAR = "2023-02-06", "2024-02-04"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def log():
    return generate(TRUTH)


@pytest.fixture(scope="module")
def short(log):
    return log[log.start < "2023-03-01"]


def last_year(log):
    return log[log.start.between(*LAST_YEAR)]


def revenue(log):
    return (log.rate * log.length)[log.status == "stayed"].sum()


def test_the_scenario_continues_the_logs_calendar_at_its_levels(log):
    scenario, rows = calibrate(log).scenario, last_year(log)
    assert (scenario.sample_start, scenario.start) == (date(2023, 2, 6), date(2024, 2, 5))
    assert [each.name for each in scenario.classes] == ["Rack", "Saver"]
    for each in scenario.classes:
        own = rows[rows.segment == each.name]
        assert each.rate == pytest.approx(np.average(own.rate, weights=own.length), rel=1e-4)
        # The peak is taken for the capacity, so a little is restored around it.
        assert 1 <= each.demand / (len(own) / 364) < 1.03


def test_the_fit_table_describes_the_scenario_in_its_own_rooms(log):
    fitted = calibrate(log, 60)
    run = compare(fitted.scenario, "fcfs", jobs=1).summary().loc["fcfs", "revenue"]
    table = fitted.summary().loc["revenue"] * 364
    assert table["log"] == pytest.approx(revenue(last_year(log)))
    assert table["scenario"] == pytest.approx(run, rel=0.002)
    assert fitted.by_month()["revenue"].sum().to_dict() == pytest.approx(table.to_dict())
    assert run < 0.8 * table["log"]
    assert "has 60 rooms" in fitted.notes[1]


def test_rooms_on_hand_are_counted_night_by_night(short):
    then = pd.date_range("2023-02-01", "2023-02-28") - pd.Timedelta(days=30)
    held = [
        ((short.booked <= day) & ~(short.cancelled <= day))
        & (day + pd.Timedelta(days=30) - short.start).dt.days.between(0, short.length - 1)
        for day in then
    ]
    months = calibrate(short).by_month()
    assert months.index.tolist() == [1, 2]
    assert months.loc[2, ("on_hand_30", "log")] == pytest.approx(np.sum(held) / 28)


def test_with_ample_rooms_every_month_keeps_its_nights(short):
    spec = calibrate(short, 1000).scenario.model_copy(update={"restored_factor": 0})
    log = generate(spec.model_copy(update={"start": spec.sample_start, "warm_up": 0, "days": 59}))

    def nights_in_january(rows):
        nights = (pd.Timestamp("2023-02-01") - rows.start).dt.days.clip(0, rows.length)
        return nights.sum()

    assert nights_in_january(log) == nights_in_january(short)
    assert (log.start == "2023-01-16").sum() != (short.start == "2023-01-16").sum()


def test_the_demand_that_a_full_hotel_turned_away_is_restored(log):
    sold = generate(TRUTH.model_copy(update={"rooms": 85}))
    fitted, true = calibrate(sold), last_year(log).segment.value_counts() / 364
    assert (last_year(sold).segment == "Rack").sum() / 364 < 0.85 * true["Rack"]
    assert fitted.scenario.rooms == 85
    demand = {each.name: each.demand for each in fitted.scenario.classes}
    assert demand == pytest.approx(true.to_dict(), rel=0.08)
    assert fitted.summary().loc["revenue", "scenario"] * 364 == pytest.approx(
        revenue(last_year(sold)), rel=0.02
    )
    # January's nights were far from full.
    sample = fitted.scenario.sample
    assert sample.weight[(sample.day > 335) & (sample.day < 355)].max() == 1
    assert calibrate(sold, 500).scenario.sample == sample


def test_a_hotel_that_overbooked_still_earns_its_revenue_under_fcfs(short):
    block = pd.DataFrame({"start": pd.date_range("2023-01-01", "2023-02-28").repeat(45)})
    block = block.assign(length=1, rate=70, units=1, segment="Group", status="cancelled")
    block["booked"], block["cancelled"] = (block.start - pd.Timedelta(days=n) for n in (50, 5))
    fitted = calibrate(pd.concat([short, block]))
    table = fitted.summary().loc["revenue"]
    assert table["scenario"] == pytest.approx(table["log"], rel=0.03)


def test_small_segments_are_pooled_and_keep_their_commissions(short):
    segments = np.where(short.index % 200 == 0, "Crew", short.segment)
    segments = np.where(short.index % 200 == 1, "Other", segments)
    rows = short.assign(segment=segments)

    def names(log, **options):
        return {each.name for each in calibrate(log, **options).scenario.classes}

    assert names(rows) == {"Rack", "Saver", "Other"}
    assert names(rows, max_classes=2) == {"Saver", "Other"}
    assert names(rows, max_classes=1) == names(rows.drop(columns="segment")) == {"All"}
    Path("hotel.toml").write_text('must_accept = ["crew"]\n[commissions]\nRack = 0.5\n')
    scenario = calibrate(load_log(rows, property="hotel.toml"), max_classes=2).scenario
    requests, terms = scenario.build().demand.requests, scenario.build().network.terms
    assert {each.name for each in scenario.classes} == {"Crew", "Other"}
    assert {terms[at].channel for at in requests.terms[requests.must_accept]} == {"Crew"}
    assert {each.channel for each in terms if each.commission} == {"Rack"}


def test_growth_is_noted_and_the_last_year_is_kept():
    log = generate(TRUTH.model_copy(update={"days": 728, "demand_factor": 0.2}))
    fitted = calibrate(log[(log.start >= "2023-12-31") | (log.index % 2 == 0)])
    assert sum(each.demand for each in fitted.scenario.classes) == pytest.approx(10, rel=0.06)
    assert 85 < float(fitted.notes[-1].split("changed by ")[1].split("%")[0]) < 115


def test_a_closed_season_stays_closed(log):
    scenario = calibrate(log[~log.start.between("2023-06-12", "2023-08-20")]).scenario
    starts = generate(scenario).start
    assert not starts.between("2024-06-13", "2024-08-18").any()
    assert starts.between("2024-06-03", "2024-06-09").sum() > 300


def test_the_shortest_log_fills_a_year_and_a_shorter_one_is_refused(log):
    rows = log[log.start <= "2023-01-28"]
    fitted = calibrate(rows.iloc[:: len(rows) // 100])
    assert "covers only 28 days" in fitted.notes[-1]
    year = generate(fitted.scenario).start.between("2023-01-29", "2024-01-27").sum()
    assert year == pytest.approx(13 * len(fitted.scenario.sample.log), rel=0.15)
    with pytest.raises(InputError, match="at least 100 bookings over 28 start dates"):
        calibrate(log[log.start < "2023-01-20"])
    with pytest.raises(InputError, match="no booking stayed and paid"):
        calibrate(log.assign(rate=0))


def test_room_types_and_costs_come_from_the_property_file(short):
    Path("hotel.toml").write_text(
        'room_cost = 10\nelasticity = 0.6\n[commissions]\n"Saver" = 0.2\n'
        '[[cancellation_fees]]\nshare = 1\nrate_plan = "Prepaid"\n'
        '[[room_types]]\nname = "Double"\nsize = 300\ncodes = ["D"]\nupgrade_to = "Suite"\n'
        '[[room_types]]\nname = "Suite"\nsize = 100\n'
    )
    rows = short.assign(
        room_type=np.where(short.index % 5, "D", "Suite"),
        rate_plan=np.where(short.segment == "Saver", "Prepaid", "Flexible"),
    )
    log = load_log(rows, property="hotel.toml")
    calibrate(log).save("twin.toml")
    scenario = load_scenario("twin.toml", warm_up=0, days=56)
    assert (scenario.rooms, scenario.elasticity) == (None, 0.6)
    assert scenario.build().capacity.tolist() == [[400, 100]]
    assert set(generate(scenario).room_type) == {"Double", "Suite"}
    assert set(generate(scenario).rate_plan) == {"Prepaid", "Flexible"}
    network = scenario.build().network
    assert network.unit_cost == 10
    assert {(t.channel, t.commission, t.fee_share) for t in network.terms} == {
        ("Rack", 0, 0),
        ("Saver", 0.2, 1),
    }
    with pytest.raises(InputError, match="room types add up to 400 rooms, not 90"):
        calibrate(log, 90)


def test_any_name_survives_the_scenario_file():
    keys = {"name": 'a"\\\n\x7f€𝄞', "commissions": {"a.b": 0.1}, "start": date(2024, 2, 29)}
    keys |= {"must_accept": [], "classes": [{"name": "'''"}, {"name": "b"}]}
    assert tomllib.loads(scenario_text(keys, ["a note\nrooms = 1"])) == keys


def test_the_commands(command, tmp_path):
    name = "=<b>$9_$1</b>"
    making = ["generate", "hotel", "--days", "60", "--warm-up", "0", "--out", "log.csv"]
    making += ["--set", f"classes.0.name={name}", "--set", "rooms=900"]
    assert command(*making)[0] == command(*making)[0] == 0
    assert "--overwrite" in command(*making, "--seed", "1")[2]
    assert f",'{name}" in (tmp_path / "log.csv").read_text()

    fitting = ["calibrate", "log.csv", "--capacity", "800", "--out", "mine.toml"]
    status, out, _ = command(*fitting, "--json")
    assert status == 0
    document, hotel = json.loads(out), load_scenario("mine.toml")
    assert hotel == calibrate("log.csv", 800).scenario
    assert (hotel.rooms, hotel.classes[0].name) == (800, name)
    assert document["scenario"]["sample"] == "mine-sample.csv"
    for revenue in document["fit"]["revenue"], document["months"][1]["revenue"]:
        assert revenue["scenario"] == pytest.approx(revenue["log"], rel=0.05)
    table = (tmp_path / "mine-sample.csv").read_text(encoding="utf-8-sig")
    assert table.startswith("day,lead_time,length,class,units,rate,status,notice,weight\n")
    assert f",'{name}" in table
    page = (tmp_path / "mine.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 10
    assert "<b>" not in page
    assert command(*fitting[:-1], "log.csv")[0] == 2


def test_nothing_is_saved_unless_everything_is(short):
    fitted = calibrate(short)
    Path("twin-sample.csv").write_text("mine")
    with pytest.raises(InputError, match=r"twin-sample\.csv exists already"):
        fitted.save("twin.toml")
    assert [file.name for file in Path().iterdir()] == ["twin-sample.csv"]


def test_a_full_disk_leaves_all_the_old_files(short, monkeypatch):
    calibrate(short, 90).save("twin.toml")
    old, synced = {file: file.read_bytes() for file in Path().iterdir()}, []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        calibrate(short[::2], 80).save("twin.toml", overwrite=True)
    assert {file: file.read_bytes() for file in Path().iterdir()} == old


@pytest.mark.filterwarnings("ignore:.*skipped")
def test_the_resort_hotel_is_matched(public_data):
    fitted = calibrate(public_data / "resort-hotel.csv.gz")
    fit, months = fitted.summary(), fitted.by_month()
    assert fitted.scenario.rooms == 187
    assert fit.loc["revenue", "scenario"] * 364 == pytest.approx(5_450_000, rel=0.03)
    error = months.xs("scenario", axis=1, level=1) / months.xs("log", axis=1, level=1) - 1
    assert error.abs().max().max() < 0.15

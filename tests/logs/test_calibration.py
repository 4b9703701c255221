import json
import tomllib

import numpy as np
import pandas as pd
import pytest

from rmsystem import (
    Hotel,
    InputError,
    calibrate,
    compare,
    generate,
    load_log,
    load_replay,
    load_scenario,
)
from rmsystem.files.scenarios.fitted import scenario_text
from rmsystem.files.scenarios.reader import built_in_names

SEASON = [0.7, 0.7, 0.8, 1.0, 1.1, 1.3, 1.4, 1.4, 1.1, 1.0, 0.8, 0.7]
PRICES = [0.8, 0.8, 0.8, 0.9, 1.0, 1.2, 1.5, 1.5, 1.0, 0.9, 0.8, 0.8]
RACK = {
    **{"name": "Rack", "rate": 200, "demand": 20, "weekdays": [0.6, 1.4, 1.4, 1.4, 1, 0.6, 0.6]},
    **{"lengths": [60, 30, 10], "booking_curve": [10, 20, 40, 30]},
    **{"cancel_rate": 0.02, "no_show": 0.1},
}
SAVER = {
    **{"name": "Saver", "rate": 90, "demand": 30, "lengths": [20, 30, 50]},
    **{"booking_curve": [60, 30, 10, 0], "cancel_rate": 0.03, "cancel_curve": [0.2, 1, 3, 3]},
}
TRUTH = Hotel(
    rooms=1000,
    booking_bands=[14, 7, 3, 1],
    season=SEASON,
    price_season=PRICES,
    demand_cv=0.25,
    warm_up=0,
    days=728,
    classes=[RACK, SAVER],
)


@pytest.fixture(scope="module")
def log():
    return generate(TRUTH)


def assert_recovers(fitted, within):
    """`within` is the error allowed in a share, in points."""
    assert fitted.booking_bands == TRUTH.booking_bands
    assert fitted.demand_cv == pytest.approx(TRUTH.demand_cv, abs=0.04)
    assert fitted.season == pytest.approx(SEASON, rel=0.08 * within)
    assert fitted.price_season == pytest.approx(PRICES, abs=0.02)
    for found, true in zip(fitted.classes, TRUTH.classes, strict=True):
        assert found.name == true.name
        assert found.rate == pytest.approx(true.rate, rel=0.005)
        assert found.demand == pytest.approx(true.demand, rel=0.06)
        assert found.weekdays == pytest.approx(true.weekdays, rel=0.06 * within)
        assert found.lengths == pytest.approx(true.lengths, abs=within)
        assert found.booking_curve == pytest.approx(true.booking_curve, abs=within)
        assert found.cancel_rates == pytest.approx(true.cancel_rates, rel=0.2)
        assert found.no_show == pytest.approx(true.no_show, abs=0.01)


def test_a_generated_log_gives_back_its_scenario(log):
    assert_recovers(calibrate(log).scenario, within=2)


def test_so_does_the_log_of_a_hotel_that_sold_out():
    sold = generate(TRUTH.model_copy(update={"rooms": 80}))
    assert (sold.segment == "Rack").sum() < 0.85 * 20 * 728
    fitted = calibrate(sold).scenario
    assert fitted.rooms == 80
    assert_recovers(fitted, within=3)


@pytest.mark.parametrize(("late", "is_hidden"), [(5, False), (60, True)])
def test_a_note_says_when_days_that_begin_with_room_sell_out(late, is_hidden):
    rack = {**RACK, "demand": 10 + late, "booking_curve": [10, 0, late]}
    rack |= {"lengths": [1], "weekdays": [1] * 7}
    hotel = Hotel(rooms=20, booking_bands=[7, 3, 1], warm_up=0, days=120, classes=[rack])
    fitted = calibrate(generate(hotel))
    assert fitted.scenario.rooms == 20
    assert (fitted.scenario.classes[0].demand < 0.9 * rack["demand"]) == is_hidden
    assert any("band that starts at 1 " in note for note in fitted.notes) == is_hidden


def test_the_recommended_policy_beats_fcfs(log):
    study = compare(calibrate(log, 60).scenario, replications=1, jobs=1).summary()
    assert study.loc["recommended", "opportunity"] > 0.4


def test_rates_are_told_apart_without_segments(log):
    classes = calibrate(log.drop(columns="segment")).scenario.classes
    assert [each.rate for each in classes] == pytest.approx([200, 90], rel=0.005)
    assert len(calibrate(log, max_classes=1).scenario.classes) == 1


def test_growth_gives_the_last_years_level(log):
    fitted = calibrate(log[(log.start >= "2023-12-31") | (log.index % 2 == 0)])
    assert sum(each.demand for each in fitted.scenario.classes) == pytest.approx(50, rel=0.06)
    assert "nights changed by" in fitted.notes[-1]


def test_a_closed_season_has_no_demand_and_sane_rates(log):
    fitted = calibrate(log[log.start.dt.month.isin([1, 2, 3, 4, 5, 10, 11, 12])]).scenario
    assert fitted.season[6:8] == [0, 0]
    assert 0.8 < min(fitted.price_season) <= max(fitted.price_season) < 1.3


def test_a_short_log_is_flagged_and_a_shorter_one_refused(log):
    assert "covers only 59 days" in calibrate(log[log.start < "2023-03-01"]).notes[-1]
    with pytest.raises(InputError, match="at least 100 bookings over 28 start dates"):
        calibrate(log[log.start < "2023-01-20"])
    with pytest.raises(InputError, match="no booking stayed and paid"):
        calibrate(log.assign(rate=0))


def test_any_name_survives_the_scenario_file():
    keys = {"name": 'a"\\\n\x7f€𝄞', "policies": {}, "classes": [{"name": "'''"}]}
    assert tomllib.loads(scenario_text(keys, ["a note\nrooms = 1"])) == keys


def test_the_commands(command, tmp_path):
    name = "=<b>$9_$1</b>"
    making = ["generate", "hotel", "--days", "60", "--warm-up", "0", "--out", "log.csv"]
    making += ["--set", f"classes.0.name={name}", "--set", "rooms=900"]
    assert command(*making)[0] == command(*making)[0] == 0
    assert "--overwrite" in command(*making, "--seed", "1")[2]
    assert f",'{name}" in (tmp_path / "log.csv").read_text()

    fitting = ["calibrate", "log.csv", "--capacity", "80", "--out", "mine.toml"]
    status, out, _ = command(*fitting, "--column", "units=", "--json")
    assert status == 0
    document, hotel = json.loads(out), load_scenario("mine.toml")
    assert hotel == Hotel(**document["scenario"])
    assert (hotel.rooms, hotel.classes[0].name) == (80, name)
    revenue = document["fit"]["revenue"]
    assert revenue["scenario"] == pytest.approx(revenue["log"], rel=0.06)
    page = (tmp_path / "mine.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 8
    assert "<b>" not in page
    assert command(*fitting[:-1], "log.csv")[0] == 2


@pytest.mark.parametrize("name", built_in_names())
def test_every_built_in_scenario_leaves_a_log_that_we_read(name):
    scenario = load_scenario(name, days=3, warm_up=0, warm_up_policy="fcfs")
    frame = generate(scenario)
    log = load_log(frame)
    assert len(log) == len(frame) > 0
    assert np.all(np.diff(log.booked).astype(int) >= 0)
    assert set(log.segment) <= set(scenario.build().network.classes)


def test_a_log_earns_what_its_run_earned():

    scenario = load_scenario("airline", days=14, warm_up=0)
    frame = generate(scenario)
    revenue = compare(scenario, ["fcfs"], replications=1, jobs=1).summary()["revenue"].item()
    assert frame.rate[frame.status == "stayed"].sum() == pytest.approx(revenue)


def test_what_has_no_calendar_is_refused(tmp_path):
    path = tmp_path / "one.txt"
    path.write_text("1\n1\n0 1 5\n1\n0 1 0 100.0\n0 [ 0 1 0 ] 0.5\n")
    with pytest.raises(InputError, match="no calendar"):
        generate(load_scenario(path))
    row = {"booked": "2024-01-01", "start": "2024-01-02", "length": 1, "rate": 9}
    with pytest.raises(InputError, match="a log already"):
        generate(load_replay(pd.DataFrame([row]), 1))


@pytest.mark.filterwarnings("ignore:.*skipped")
def test_the_resort_hotel_is_matched(public_data):
    fit = calibrate(public_data / "resort-hotel.csv.gz").summary()
    error = (fit["scenario"] / fit["log"] - 1).abs()
    assert error[["nights_stayed", "revenue", "rooms_booked"]].max() < 0.04
    assert error.drop("no_show_percent").max() < 0.1

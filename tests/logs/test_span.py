"""The span that a replay measures by default, and the nights that its occupancy counts."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from sample_logs import FIRST, on, small_log

from rmsystem import InputError, compare, load_replay
from rmsystem.files.scenarios.settings import with_settings


def span(log, **given):
    """The first and last measured arrivals, in days from the log's first, and the history."""
    found = load_replay(log, 10, **given).setting()
    ends = (np.datetime64(day) - FIRST for day in (found.day_zero, found.last_arrival))
    return *(int(day.astype(int)) for day in ends), found.history_days


def with_strays(log, *days):
    """Move the log's first rows to these days, with their lead times."""
    shift = np.zeros(len(log), dtype="timedelta64[D]")
    shift[: len(days)] = FIRST + np.array(days) - log.start[: len(days)]
    moved = {name: getattr(log, name) + shift for name in ("booked", "start", "cancelled")}
    return replace(log, **moved)


@pytest.mark.parametrize(
    ("days", "history"),
    [(800, 366), (457, 366), (400, 196), (200, 98), (100, 42), (70, 35), (20, 7), (10, 0)],
)
def test_history_is_a_year_or_a_share_of_a_shorter_log(days, history):
    assert span(small_log(days=days)) == (history, days - 1, history)


def test_the_span_ends_on_the_day_of_the_export():
    assert span(small_log(days=260).as_of(on(199))) == (98, 199, 98)


def test_a_log_cut_by_arrival_date_is_complete_though_nobody_books_late():
    log = small_log(days=200)
    assert span(log.select(log.lead_time >= 14)) == (98, 199, 98)


def test_an_export_by_booking_date_is_measured_once_it_holds_the_early_bookings():
    log = small_log(days=400, longest_lead=150)
    by_booking_date = log.select((log.booked >= FIRST) & (log.booked < FIRST + 200))
    start, end, _ = span(by_booking_date)
    assert (start, end) == (pytest.approx(0.9 * 150, abs=5), 199)
    with pytest.raises(InputError, match=r"only the bookings made from .* --from"):
        span(by_booking_date.as_of(on(99)))


def test_stray_rows_set_neither_the_span_nor_the_history():
    assert span(with_strays(small_log(days=200), -900, -400, -30, 230, 7000)) == (98, 199, 98)
    exported = small_log(days=260).as_of(on(199))
    assert span(with_strays(exported, 245, 3000)) == (98, 199, 98)


def test_either_end_may_be_given_alone():
    log = small_log(days=260).as_of(on(199))
    assert span(log, start=on(30)) == (30, 199, 30)
    assert span(log, end=on(139)) == (70, 139, 70)
    assert span(log, end=on(220)) == (98, 220, 98)
    with pytest.raises(InputError, match=f"complete only for arrivals up to {on(199)}"):
        load_replay(log, 10, start=on(205)).build()


def test_a_changed_end_moves_the_default_start():
    replay = with_settings(load_replay(small_log(days=200), 10), {"end": str(on(139))})
    assert replay.first_measured == FIRST + 70


def test_the_resorts_first_year_is_history(public_data):
    found = load_replay(public_data / "resort-hotel.csv.gz", 150).setting()
    assert (found.day_zero, found.last_arrival) == ("2016-07-01", "2017-08-31")


def test_every_output_says_which_span_was_chosen():
    study = compare(load_replay(small_log(), 10), "fcfs", replications=1, jobs=1)
    assert json.loads(study.to_json())["span"] == {
        **{"start": "2024-02-05", "end": "2024-03-10", "history_days": 35},
        **{"start_is_default": True, "end_is_default": True},
    }
    assert "arrivals from 2024-02-05 to 2024-03-10" in study._repr_html_()


def test_a_sweep_names_the_span_of_each_point():
    starts = {"start": [on(7), on(14)]}
    sweep = compare(load_replay(small_log(), 10), "fcfs", replications=1, jobs=1, vary=starts)
    for day in starts["start"]:
        assert f"At start={day}: The replay measures the arrivals from {day}" in sweep._repr_html_()


@pytest.mark.parametrize("start", [date(2024, 1, 1), date(2024, 1, 3), date(2024, 1, 20)])
def test_occupancy_leaves_out_the_nights_of_filling_and_emptying(start):
    """One guest arrives each day for five nights, so five rooms are always full."""
    days = pd.date_range("2024-01-01", periods=40)
    log = pd.DataFrame({"booked": days, "start": days, "length": 5, "rate": 80})
    study = compare(load_replay(log, 5, start=start), "fcfs", replications=1, jobs=1)
    found, nights = study.summary().loc["fcfs"], study.by_night()
    assert (found.utilisation, found["yield"]) == (1, 80)
    assert found.revenue == 400 * (days >= pd.Timestamp(start)).sum()
    assert (set(nights.occupancy.dropna()), set(nights.revpar.dropna())) == ({1}, {80})


def test_spoilage_leaves_out_the_nights_after_the_last_arrival():
    booked = ["2024-01-01", "2024-01-02"]
    log = pd.DataFrame({"booked": booked, "start": "2024-01-05", "length": [1, 9], "rate": 80})
    found = compare(load_replay(log, 1), "fcfs", replications=1, jobs=1).summary().loc["fcfs"]
    assert (found.utilisation, found.spoilage, found.spill) == (1, 0, 0.5)

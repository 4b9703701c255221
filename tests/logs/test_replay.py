import json

import pandas as pd
import pytest
from builders import Posting

from rmsystem import InputError, Policy, compare, load_replay


def log_of(*rows):
    def date(day):
        return "" if day is None else f"2024-03-{day:02}"

    table = [(date(b), date(s), n, rate, status, date(c)) for b, s, n, rate, status, c in rows]
    return pd.DataFrame(table, columns=["booked", "start", "length", "rate", "status", "cancelled"])


def replayed(log, capacity, policies=("fcfs",), replications=1, **settings):
    study = compare(
        load_replay(log, capacity, **settings), policies, replications=replications, jobs=1
    )
    return json.loads(study.to_json())


def revenue(*args, **kwargs):
    return replayed(*args, **kwargs)["policies"][-1]["revenue"]["mean"]


def test_earlier_bookings_cancel_before_the_days_requests_and_same_day_ones_after():
    late = (5, 9, 1, 70, "stayed", None)
    assert revenue(log_of((1, 9, 1, 10, "cancelled", 5), late), 1, replications=8) == 70
    assert 0 < revenue(log_of((5, 9, 1, 10, "cancelled", 5), late), 1, replications=8) < 70


def test_arrivals_before_the_start_block_rooms_and_earn_nothing():
    log = log_of(
        *[(1, 3, 3, 99, "stayed", None)] * 2,
        (1, 5, 1, 20, "stayed", None),
        (1, 6, 1, 7, "stayed", None),
    )
    found = replayed(log, 1, start="2024-03-05")
    assert found["policies"][0]["revenue"]["mean"] == found["hindsight"]["mean"] == 7


def test_dates_before_the_log_are_not_measured_as_empty_nights():
    found = replayed(log_of((1, 5, 2, 100, "stayed", None)), 1, start="2023-01-01")
    assert found["policies"][0]["utilisation"] == 1


def test_forecasts_are_not_held_against_the_dates_after_the_last_arrival():
    log = log_of(*[(day, day, 9, 100, "stayed", None) for day in range(1, 29)])
    found = replayed(log, 20, ["dlp/moving-average/none"], start="2024-03-22")
    assert found["policies"][-1]["forecast_accuracy"][0]["bias"] == pytest.approx(0)


def test_a_walk_loses_the_stay_and_costs_nights_at_its_rate():
    log = log_of((1, 5, 1, 100, "stayed", None), (2, 5, 3, 30, "stayed", None))
    bold = Policy(None, Posting(overbooking=[1]))
    scenario = load_replay(log, 1, walk_cost=2)
    assert compare(scenario, {"bold": bold}, jobs=1).summary().revenue["bold"] == 100 - 2 * 30


def test_what_a_replay_cannot_do_is_refused():
    log = log_of((1, 5, 1, 100, "stayed", None))
    with pytest.raises(InputError, match="a log has none"):
        replayed(log, 1, ["dlp/true"])
    with pytest.raises(InputError, match="no arrival is on or after 2030-01-01"):
        replayed(log, 1, start="2030-01-01")
    with pytest.raises(InputError, match="mistyped year"):
        replayed(pd.concat([log, log.replace("2024", "2204", regex=True)]), 1)


def test_the_real_log_reconciles_at_ample_capacity(public_data):
    found = replayed(public_data / "resort-hotel.csv.gz", 100_000, start="2015-07-01")
    assert found["log"] | {"skipped": None} == {
        "rows": 40_060,
        "used": 39_675,
        "skipped": None,
        "filled": 0,
        "revenue": pytest.approx(11_601_914.03, abs=0.005),
        "unit_days": 119_877,
        "peak": 187,
    }
    assert found["policies"][0]["revenue"]["mean"] == pytest.approx(11_601_914.03, abs=0.005)


def test_the_real_log_in_a_smaller_hotel(public_data):
    found = replayed(public_data / "resort-hotel.csv.gz", 150, start="2016-07-01")
    assert found["hindsight"]["mean"] == pytest.approx(6_637_614, abs=1)
    assert found["policies"][0]["revenue"]["mean"] == pytest.approx(5_968_000, abs=25_000)


@pytest.mark.parametrize("policy", ["dlp(fares=marginal)", "choice-pricing"])
def test_a_control_that_needs_list_fares_is_refused(policy):
    with pytest.raises(InputError, match="brings its own rate"):
        replayed(log_of((1, 5, 2, 100, "stayed", None)), 1, [policy])

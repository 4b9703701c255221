"""Commissions, room costs and cancellation fees, in a replay and in a simulated hotel."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import Posting, simulation_of, small_hotel
from sample_logs import on, small_log

from rmsystem import InputError, Policy, compare, load_log, load_replay, load_scenario, quote_group
from rmsystem.demand.model import Seeds
from rmsystem.files.scenarios.settings import with_settings

PROPERTY = """
room_cost = 10
[commissions]
agency = 0.2
[[cancellation_fees]]
deposit = "Prepaid"
share = 1
[[cancellation_fees]]
rate_plan = ["Flex"]
nights = 1
within_days = 2
"""
COLUMNS = ["booked", "start", "length", "rate", "status", "cancelled"]
COLUMNS += ["Distribution channel", "Rate code", "Deposit type"]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def log_of(*rows, text=PROPERTY):
    """Days are those of March 2024."""
    table = pd.DataFrame(rows, columns=COLUMNS)
    for name in ("booked", "start", "cancelled"):
        table[name] = [f"2024-03-{int(day):02}" if day > 0 else "" for day in table[name]]
    Path("hotel.toml").write_text(text)
    return load_log(table, property="hotel.toml")


def replayed(log, capacity, policies="fcfs"):
    return compare(load_replay(log, capacity), policies, replications=1, jobs=1)


ROWS = [
    (1, 10, 2, 100, "stayed", 0, "Agency", "Flex", "None"),  # 200 - 40 - 20
    (2, 10, 1, 90, "stayed", 0, "Direct", "Flex", "None"),  # 90 - 10
    (3, 10, 3, 50, "cancelled", 4, "Agency", "Flex", "Prepaid"),  # 150 - 30
    (4, 10, 3, 70, "cancelled", 8, "Direct", "Flex", "None"),  # in time
    (5, 10, 3, 60, "cancelled", 9, "Direct", "Flex", "None"),  # a night
    (6, 10, 2, 40, "no-show", 0, "Agency", "Flex", "None"),  # a night, less 8
    (7, 10, 2, 30, "no-show", 0, "Direct", "Staff", "None"),  # no rule applies
    (8, 10, 1, 0, "stayed", 0, "Direct", "Staff", "None"),  # complimentary, but costs 10
]


def test_each_booking_earns_what_its_terms_say():
    study = replayed(log_of(*ROWS), 9)
    assert study.decisions().revenue.tolist() == [140, 80, 120, 0, 60, 32, 0, -10]
    found = json.loads(study.to_json())
    [fcfs] = found["policies"]
    steps = {"gross": 290, "fees": 212, "commissions": 40, "unit_costs": 40, "penalties": 0}
    assert fcfs["net_revenue"] == pytest.approx(steps | {"revenue": 422})
    assert {step: amount for step, amount in fcfs["reconciliation"].items() if amount} == (
        pytest.approx(
            {"logged": 290, "commissions": 40, "room_costs": 40, "fees": 212, "revenue": 422}
        )
    )
    assert found["hindsight"]["mean"] == pytest.approx(432)  # without the complimentary stay
    assert study.by_night().revenue.tolist() == pytest.approx([70 + 80 + 212 - 10, 70, 0])


def test_a_bid_price_is_compared_with_the_net_fare():
    study = replayed(log_of(*ROWS), 9, {"bid": Policy(None, Posting(bid_prices=[75]))})
    agency, direct = study.decisions().query("policy == 'bid'").head(2).itertuples()
    assert (agency.rate, agency.decision, agency.bid_price) == (100, "refused", (75 + 10) / 0.8)
    assert (direct.rate, direct.decision, direct.bid_price) == (90, "accepted", 75 + 10)


def test_hindsight_is_the_best_of_all_choices_of_bookings():
    rng = np.random.default_rng(1)
    start, length, rate = rng.integers(10, 14, 9), rng.integers(1, 4, 9), rng.integers(5, 99, 9)
    channel = rng.choice(["Agency", "Direct"], 9)
    rows = [
        (1, *row[:3], "stayed", 0, row[3], "Flex", "None")
        for row in zip(start, length, rate, channel, strict=True)
    ]
    net = length * (rate * np.where(channel == "Agency", 0.8, 1) - 10)
    nights = np.arange(10, 17)[:, None]
    uses = (start <= nights) & (nights < start + length)
    best = max(net @ taken for taken in product([0, 1], repeat=9) if (uses @ taken).max() <= 2)
    found = json.loads(replayed(log_of(*rows, ROWS[2]), 2).to_json())
    assert found["hindsight"]["mean"] == pytest.approx(best + 120)


def test_without_channels_commissions_go_by_segment():
    log = small_log()
    replay = with_settings(load_replay(log, 99, start=on(0)), {"commissions.tours": 0.25})
    paid = log.rate * log.length * log.units * log.stays
    found = compare(replay, "fcfs", replications=1, jobs=1).summary().revenue["fcfs"]
    assert found == pytest.approx(paid.sum() - 0.25 * paid[log.segment == "Tours"].sum())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[commissions]\nAgncy = 0.1", "commissions: .* channel 'Agncy'; did you mean Agency"),
        ("[commissions]\nAgency = 15", "commissions.Agency: must be less than 1"),
        ("[commissions]\nAgency = 0.1\nAGENCY = 0.2", "commissions.1: 'agency' comes twice"),
        ("[[cancellation_fees]]\nshare = 1\ndeposit = 'NR'", "cancellation_fees.0.deposit: .*'NR'"),
        ("[[cancellation_fees]]\nshare = 1\nnights = 1", "cancellation_fees.0: give either"),
        ("[[cancellation_fees]]\nshare = 1\nwithin = 1", "cancellation_fees.0.within: unknown key"),
    ],
)
def test_a_fault_names_the_file_and_the_key(text, cause):
    with pytest.raises(InputError, match=f"hotel.toml: {cause}"):
        log_of(*ROWS, text=text)


def test_a_deposits_amount_is_no_label_and_a_chosen_heading_keeps_its_use():
    table = pd.DataFrame({"booked": "2024-01-01", "start": "2024-01-02", "length": 1, "rate": [9]})
    table = table.assign(Deposit=20, Canale="Sito", **{"Rate code": "A", "Rate name": "B"})
    log, chosen = load_log(table), load_log(table, columns={"segment": "Canale"})
    assert (log.deposit[0], log.channel[0], log.rate_plan[0]) == ("", "Sito", "A")
    assert (chosen.segment[0], chosen.channel[0], "deposit" in log.headings) == ("Sito", "", False)


TERMS = {
    "room_cost": 20,
    "classes.high.commission": 0.7,  # which leaves 40 a night, against the low rate's 60
    "classes.low.cancellation_fee": {"share": 0.5, "within_days": 3},
}


@pytest.mark.parametrize(
    "policy",
    ["dlp/true", "emsr-b/true", "pnlp/moving-average", "dp-decomposition/true", "davn/true"],
)
def test_optimizers_decide_as_if_the_rates_were_net(policy):
    keys = {"demand_factor": 2, "head_start": 8, "replications": 1}
    gross = with_settings(small_hotel(**keys), {"room_cost": 20, "classes.high.commission": 0.5})
    net = with_settings(small_hotel(**keys), {"classes.high.rate": 80, "classes.low.rate": 60})
    found, expected = (compare(each, policy, jobs=1).by_replication() for each in (gross, net))
    columns = ["revenue", "bookings", "hindsight"]
    assert found[columns].to_numpy() == pytest.approx(expected[columns].to_numpy())
    assert found.bookings.nunique() == 2


def test_the_choice_optimizers_see_net_fares_too():
    hotel = with_settings(small_hotel(demand_factor=3, warm_up=35, head_start=8), TERMS)
    policies = {
        "cdlp": "cdlp(every=7)/choice(every=7)",
        "priced": "choice-pricing(every=7)/choice(every=7)",
    }
    study = compare(hotel, policies, replications=1, jobs=1).by_replication().set_index("policy")
    share = study.commissions / study.gross  # fcfs sells the class that pays more and earns less
    assert share["cdlp"] < share["fcfs"] > share["priced"]


def test_a_simulated_hotel_adds_up_request_by_request():
    hotel = with_settings(small_hotel(replications=1), TERMS)
    scenario = hotel.build()
    requests = scenario.demand.draw(scenario.dates_sold, Seeds(0, 0))
    simulation = simulation_of(replace(scenario, head_start=99), requests)
    run, expected = simulation.run(), 0
    for row in np.flatnonzero(run.is_booked & (requests.date < 28)):
        sold, date = scenario.network.products[requests.product[row]], requests.date[row]
        is_high = sold.name.startswith("high")
        if run.is_served[row]:
            nights = sum(14 <= night < 28 for night in range(date, date + sold.length))
            expected += nights * (40 if is_high else 60)
        elif not is_high and date >= 14 and date - min(requests.cancel_time[row], date) // 1 < 3:
            expected += 40 * sold.length
    [found] = compare(hotel, "fcfs", jobs=1).by_replication().itertuples()
    assert found.fees > 0
    assert found.revenue == pytest.approx(expected) == simulation.revenue
    assert found.gross + found.fees - found.commissions - found.unit_costs == pytest.approx(
        expected
    )
    assert found.hindsight > expected


def test_a_group_must_cover_its_commission_and_its_cost():
    keys = {"classes.Y.commission": 0.2, "seat_cost": 40, "seats": 10_000, "warm_up": 0, "days": 2}
    flight = load_scenario("airline", **keys)
    quote = quote_group(flight, "dlp/true", day=1, units=5, days_before=3, product="Y")
    assert quote.price == pytest.approx(50)

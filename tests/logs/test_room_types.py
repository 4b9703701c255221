"""Room types with upgrades, from a property file."""

import json
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import Posting
from sample_logs import on, small_log

from rmsystem import InputError, Policy, compare, load_log, load_replay

TYPES = [
    {"name": "Double", "size": 1, "codes": ["DBL", "twn"], "upgrade_to": "Suite"},
    {"name": "Suite", "size": 1},
]


def log_of(codes, rates, **columns):
    booked = pd.date_range("2024-03-01", periods=len(codes))
    table = {"booked": booked, "start": "2024-03-20", "length": 1, "rate": rates, **columns}
    return pd.DataFrame(table).assign(room_type=codes)


def test_a_guest_is_upgraded_when_the_own_type_is_full():
    log = log_of(["DBL", "TWN", "Suite", "DBL"], [50, 60, 200, 70])
    study = compare(load_replay(log, room_types=TYPES), "fcfs", replications=1, jobs=1)
    assert study.decisions().decision.tolist() == ["accepted"] * 2 + ["refused"] * 2
    [night] = study.by_night().itertuples()
    assert (night.available, night.used, night.refused, night.occupancy) == (2, 2, 2, 1)
    assert study.by_replication().hindsight.tolist() == [270]
    assert study.by_resource().upgrades.tolist() == [1, 0]


def test_a_nights_bid_price_is_that_of_all_the_pools_that_a_request_takes():
    log, bids = log_of(["DBL", "TWN", "Suite"], [1, 1, 1]), Posting(bid_prices=[30, 100])
    replay = load_replay(log, room_types=TYPES)
    study = compare(replay, {"bids": Policy(None, bids)}, replications=1, jobs=1)
    assert study.decisions().query("policy == 'bids'").bid_price.tolist() == [30, 30, 130]
    assert study.by_night().bid_price.tolist() == pytest.approx([0, 190 / 3])


def test_hindsight_is_the_best_assignment_of_guests_to_rooms():
    rng = np.random.default_rng(2)
    codes, rates = ["DBL", "TWN", "Suite", "DBL", "Suite", "DBL"], rng.integers(50, 99, 6)
    start, length = rng.integers(0, 3, 6), rng.integers(1, 3, 6)
    log = log_of(codes, rates, start=np.datetime64("2024-03-20") + start, length=length)
    uses = (start <= np.arange(4)[:, None]) & (np.arange(4)[:, None] < start + length)
    best = max(
        (rates * length)[np.array(rooms) > 0].sum()
        for rooms in product(*([0, 2] if code == "Suite" else [0, 1, 2] for code in codes))
        if all(uses[:, np.equal(rooms, room)].sum(axis=1).max() <= 1 for room in (1, 2))
    )
    replay = load_replay(log, room_types=TYPES, start="2024-03-20", end="2024-03-22")
    study = compare(replay, "fcfs", replications=1, jobs=1)
    assert study.by_replication().hindsight[0] == pytest.approx(best)


@pytest.mark.parametrize("history", ["full", "own"])
def test_the_accounts_add_up_under_pools(history):
    log = small_log(days=42, longest_lead=20)
    log = replace(log, room_type=np.where(np.arange(len(log)) % 5, "DBL", "Suite").astype(object))
    types = [{"name": "DBL", "size": 8, "upgrade_to": "Suite"}, {"name": "Suite", "size": 4}]
    replay = load_replay(log, room_types=types, start=on(28), history=history)
    study = compare(replay, "dlp/moving-average", replications=1, jobs=1)
    found, nights = json.loads(study.to_json()), study.by_night()
    assert (nights.used <= nights.available).all()
    assert nights.available.max() == 12
    assert (nights.used + nights.refused == nights.logged).all()
    for policy in found["policies"]:
        logged, *lost, revenue = policy["reconciliation"].values()
        assert logged - sum(lost) == pytest.approx(revenue)
        assert revenue < found["hindsight"]["mean"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"room_types": TYPES, "capacity": 3}, "have 2 rooms and not 3"),
        ({"room_types": [TYPES[0] | {"upgrade_to": "Suit"}, TYPES[1]]}, "did you mean Suite"),
        ({"room_types": [TYPES[0], TYPES[1] | {"codes": "dbl"}]}, "'DBL' also stands for 'Suite'"),
        ({"room_types": [TYPES[0], TYPES[1] | {"codes": "STE"}]}, "1.codes: .* room type 'STE'"),
    ],
)
def test_room_types_that_do_not_fit_the_log_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        load_replay(log_of(["DBL", "TWN", "Suite"], 50), **keys)


def test_the_examples_that_inspect_writes_work_once_uncommented(command):
    codes = ["DBL", 'the "Suite"', "DBL", ""]
    log_of(codes, 100, channel=["Web", "Web", "Desk", "Web"], deposit="Card").to_csv("log.csv")
    assert command("inspect", "log.csv", "--out", "hotel.toml")[0] == 0
    top, tables = Path("hotel.toml").read_text().split("[commissions]")
    tables = re.sub(r"(?m)^# (\[\[|\w+ = )", r"\1", tables)
    Path("hotel.toml").write_text(f"{top}[commissions]{tables}")
    assert command("inspect", "log.csv", "--property", "hotel.toml", "--out", "again.toml")[0] == 0
    replay = load_replay(load_log("log.csv", property="again.toml"))
    assert [each.size for each in replay.room_types] == [2, 1, 1]
    assert replay.cancellation_fees[0].deposit == ["Card"]
    assert compare(replay, "fcfs", replications=1, jobs=1).summary().revenue["fcfs"] == 340

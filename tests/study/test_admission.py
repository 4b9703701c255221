"""What cannot run is refused while the study is planned, before any day is simulated."""

import pandas as pd
import pytest

from rmsystem import InputError, load_replay, load_scenario
from rmsystem.study.plan import make_plan


def plan(spec, policy):
    return make_plan(spec, {"fcfs": "fcfs", policy: policy}, "fcfs")


@pytest.mark.parametrize(
    "policy",
    ["choice-pricing", "emsr-b-mr", "dlp(fares=marginal)", "dlp(fares=marginal,overbook=cost)"],
)
def test_a_replay_takes_no_optimizer_that_sets_prices(policy):
    log = {"booked": ["2024-01-01"], "start": ["2024-01-20"], "length": [2], "rate": [100]}
    replay = load_replay(pd.DataFrame(log), 1)
    plan(replay, "cdlp(overbook=cost)")
    with pytest.raises(InputError, match="brings its own rate"):
        plan(replay, policy)


@pytest.mark.parametrize(
    ("method", "size"),
    [("pnlp(segments=200", "variables"), ("dp-decomposition(duals=dlp", "cells")],
)
def test_sizes_count_the_days_between_solves(method, size):
    cars = load_scenario("car-rental")
    plan(cars, f"{method})")
    with pytest.raises(InputError, match=f"{size}, above the limit"):
        plan(cars, f"{method},every=3000)")


def test_a_ladder_counts_towards_the_table_of_offers():
    hotel = load_scenario("hotel-choice", booking_bands=[364, 14, 1], period_days=7)
    plan(hotel, "choice-pricing(ladder=[399,429])")
    with pytest.raises(InputError, match="the table of offers"):
        plan(hotel, f"choice-pricing(ladder={list(range(400, 420))})")

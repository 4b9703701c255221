"""What cannot run is refused while the study is planned, before any day is simulated."""

import pytest

from rmsystem import InputError, load_scenario
from rmsystem.study.plan import make_plan


def plan(spec, policy):
    return make_plan(spec, {"fcfs": "fcfs", policy: policy}, "fcfs")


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

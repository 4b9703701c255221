"""A sweep with too many replications is refused before any work is done."""

import pytest

from rmsystem import InputError, compare, load_scenario
from rmsystem.api import comparison

SEATS = {"seats": range(1, 101)}


@pytest.mark.parametrize(
    ("settings", "vary", "key"),
    [
        ({"replications": 10_001}, SEATS, "replications"),
        ({}, {"replications": [600_000, 400_001]}, "replications"),
        ({"precision": 0.01, "max_replications": 10_001}, SEATS, "max_replications"),
        ({"max_replications": 600_000}, {"precision": [0.1, 0.2]}, "max_replications"),
    ],
)
def test_it_names_the_key_before_any_plan_is_made(monkeypatch, settings, vary, key):
    monkeypatch.delattr(comparison, "make_plan")
    with pytest.raises(InputError, match=f"limit of 1,000,000: reduce {key},"):
        compare(load_scenario("littlewood", **settings), vary=vary)


def test_max_replications_counts_only_with_a_precision():
    scenario = load_scenario("littlewood", days=2, warm_up=1, max_replications=10**6)
    study = compare(scenario, "fcfs", replications=1, vary={"seats": [1, 2]}, jobs=1)
    assert len(study.by_replication()) == 2

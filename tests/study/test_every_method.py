"""One contract for every registered method: it runs in awkward businesses, within hindsight."""

import json

import pytest
from builders import small_hotel

from rmsystem import compare
from rmsystem.study.methods import METHODS

POLICIES = [
    *(name if name != "fixed" else "fixed(levels=[2])" for name in METHODS["optimizer"]),
    *(f"emsr-b(overbook=cost)/{name}" for name in METHODS["forecaster"]),
    *(
        f"dlp/{name}(seasonal=true,update=true,every=20)/em"
        for name in METHODS["forecaster"]
        if name != "true"
    ),
    *(f"pnlp/pickup(window=3,pool=true)/{name}" for name in METHODS["unconstrainer"]),
]


@pytest.mark.parametrize(
    "changes", [{}, {"rooms": 0}, {"demand_factor": 0}, {"warm_up": 0, "head_start": 9}]
)
def test_every_method_runs(changes):
    found = json.loads(compare(small_hotel(**changes), POLICIES, replications=1, jobs=1).to_json())
    assert len(found["policies"]) == len(POLICIES)
    assert (
        max(policy["revenue"]["mean"] for policy in found["policies"])
        <= found["hindsight"]["mean"] + 1e-6
    )
    assert sum(found["policies"][-1]["picks"].values()) == pytest.approx(1)

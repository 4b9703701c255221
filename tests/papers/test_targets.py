"""Quick versions of the targets of `exposure` and `auto`: few seeds, and the levels pooled."""

import pytest
from which_method import AUTO_TARGET, DESIGNS, FLAT_TARGETS, ratios, run

SLACK = 1.25


@pytest.mark.parametrize("design", [name for name in DESIGNS if name != "Flat"])
def test_exposure_and_auto_stay_near_their_targets(design):
    [found] = ratios(run(design, seeds=2).assign(level="all")).itertuples()
    assert found.auto <= SLACK * AUTO_TARGET
    if target := DESIGNS[design].exposure_target:
        assert found.over_paper <= SLACK * target


def test_every_method_recovers_flat_demand():
    errors = run("Flat", seeds=5).groupby("method").error.mean()
    assert errors["none"] > 8
    assert [name for name, target in FLAT_TARGETS.items() if errors[name] > target] == []

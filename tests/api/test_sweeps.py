import json

import numpy as np
import pytest
from builders import small_hotel

from rmsystem import InputError, compare


def revenue(scenario, policy):
    return compare(scenario, policy, jobs=1).summary().revenue.iloc[-1]


def test_a_sweep_may_supply_a_parameter_or_turn_overbooking_off():
    levels = compare(small_hotel(), "fixed", vary={"fixed.levels": [[0]]}, jobs=1)
    plain = compare(small_hotel(), "dlp/true", vary={"optimizer.overbook": ["none"]}, jobs=1)
    assert levels.summary().gain.tolist() == [0, 0]
    assert plain.summary().revenue.iloc[1] == revenue(small_hotel(), "dlp/true")


def test_a_parameter_that_is_set_twice_is_refused():
    with pytest.raises(InputError, match="both set"):
        compare(small_hotel(), "dlp", vary={"optimizer.every": [1], "dlp.every": [2]})
    with pytest.raises(InputError, match="sets every itself"):
        compare(small_hotel(), "dlp(every=3)", vary={"dlp.every": [2]})


def test_each_point_equals_the_study_run_alone():
    vary = {"classes.high.rate": np.array([150, 300]), "ses.alpha": [0.1, 0.9]}
    sweep = compare(small_hotel(), {"mine": "dlp/moving-average/ses"}, vary=vary, jobs=2)
    hotel = small_hotel()
    hotel.classes[0] = hotel.classes[0].model_copy(update={"rate": 300.0})
    alone = revenue(hotel, "dlp/moving-average/ses(alpha=0.9)")
    assert sweep.summary().revenue[300, 0.9, "mine"] == alone
    assert (
        sweep.at(**{"classes.high.rate": 300, "ses.alpha": 0.9}).summary().revenue["mine"] == alone
    )
    assert json.loads(sweep.to_json())["runs"][1]["settings"] == {
        "classes.high.rate": 150,
        "ses.alpha": 0.9,
    }


@pytest.mark.parametrize(
    ("key", "value", "policy"),
    [
        ("optimizer.every", 5, "dlp(every=5)"),
        ("dlp.days_before", [2], "dlp(days_before=[2])"),
        ("optimizer.overbook", "cost", "dlp(overbook=cost)"),
        ("forecaster.every", 9, "dlp/moving-average(every=9)"),
        ("methods.moving-average.window", 1, "dlp/moving-average(window=1)"),
    ],
)
def test_a_sweep_reaches_parameters_and_schedules_but_never_fcfs(key, value, policy):
    fcfs, found = compare(small_hotel(), "dlp", vary={key: [value]}, jobs=1).summary().revenue
    assert found == revenue(small_hotel(), policy) != revenue(small_hotel(), "dlp")
    assert fcfs == revenue(small_hotel(), "fcfs")


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"room": [1]}, "did you mean rooms"),
        ({"rooms": [5, -1]}, "rooms: must be greater"),
        ({"rooms": [5, 5]}, "comes twice"),
        ({"rooms": 5}, "list of values"),
        ({"rooms": range(40), "days": range(1, 40)}, "limit of 1,000"),
        ({"rooms": [1], "days": [1], "seed": [1]}, "one or two keys"),
        ({"ses.alpha": [0.1]}, "no policy that is given as text uses ses"),
        ({"dlp.evry": [2]}, "did you mean every"),
        ({"dlpp.every": [2]}, "dlp"),
    ],
)
def test_mistakes_are_refused_before_any_run(vary, message):
    with pytest.raises(InputError, match=message):
        compare(small_hotel(), "dlp", vary=vary)

"""What a policy means when its text leaves parts out, or a user's method takes a built-in name."""

import json

import pytest
from builders import small_hotel

import rmsystem as rm
from rmsystem.files.scenarios.reader import built_in_names
from rmsystem.study.naming.methods import METHODS
from rmsystem.study.plan import make_plan


def test_a_study_records_the_default_parts_that_it_ran(tmp_path):
    policies = ["dlp", "dlp/pickup", "dlp/poisson-rates", "fixed(levels=[1])"]
    rm.compare(small_hotel(), policies, jobs=1, out=tmp_path)
    [point] = json.loads((tmp_path / "study.json").read_text())["points"]
    assert list(point["setting"]["policies"].values()) == [
        "fcfs",
        "dlp/moving-average/exposure",
        "dlp/pickup/exposure",
        "dlp/poisson-rates",
        "fixed(levels=[1])",
    ]


def test_a_default_part_takes_parameters():
    hotel = small_hotel(methods={"exposure": {"foresight": False}})
    policy = make_plan(hotel, {"dlp": "dlp"}, "dlp").policies["dlp"]
    assert policy.forecaster.unconstrainer == rm.Exposure(foresight=False)


@pytest.fixture
def take_every_name(monkeypatch):
    """Registers a user's class under the name of each built-in method."""

    def take():
        for kind, verb in {"optimizer": "optimize", "forecaster": "forecast"}.items():
            register_all(kind, verb)
        register_all("unconstrainer", "unconstrain")

    def register_all(kind, verb):
        monkeypatch.setitem(METHODS, kind, dict(METHODS[kind]))
        for name in set(METHODS[kind]) - {"fcfs"}:
            with pytest.warns(rm.InputWarning, match=f"now called rmsystem.{name}"):
                rm.register(type(name.replace("-", "_"), (), {verb: None}))

    return take


def test_built_in_policies_and_defaults_mean_built_in_methods(take_every_name, command):
    def policies():
        for name in built_in_names():
            spec = rm.load_scenario(name)
            plan = make_plan(
                spec, {"fcfs": "fcfs"} | {each: each for each in spec.policies}, "fcfs"
            )
            for each in (plan, *plan.rivals.values()):
                yield list(map(str, [each.warm_up_policy, *each.policies.values()]))

    command("new", "hotel", "copy.toml")
    before = list(policies())
    take_every_name()
    assert list(policies()) == before
    copied = make_plan(rm.load_scenario("copy.toml"), {"it": "recommended"}, "it").policies["it"]
    assert type(copied.forecaster.unconstrainer) is rm.Exposure

    hotel = small_hotel(policies={"recommended": "dlp/rmsystem.pickup/exposure"})
    plan = make_plan(hotel, {"bare": "dlp", "mine": "recommended"}, "bare")
    assert plan.policies["bare"].forecaster == rm.MovingAverage(rm.Exposure())
    assert plan.definitions["bare"] == "dlp/rmsystem.moving-average/rmsystem.exposure"
    assert type(plan.policies["mine"].forecaster.unconstrainer).__name__ == "exposure"


@pytest.mark.parametrize("name", built_in_names())
def test_the_standard_policy_is_on_equal_terms_with_the_recommended_one(name):
    def terms(policy):
        forecaster = policy.forecaster
        days = getattr(forecaster, "lookback", None) or forecaster.window * spec.cycle
        return days, isinstance(policy.optimizer, rm.Overbook)

    spec = rm.load_scenario(name)
    plan = make_plan(spec, {each: each for each in ("standard", "recommended")}, "standard")
    assert terms(plan.policies["standard"]) == terms(plan.policies["recommended"])
    assert plan.policies["standard"].forecaster.unconstrainer == rm.EM()

import json

import numpy as np
import pytest
from builders import small_hotel

import rmsystem as rm


def test_one_seed_gives_one_result_on_any_number_of_workers():
    class Dice:  # defined here, as in a notebook
        needs_forecast = False

        def optimize(self, forecast, stock, rng):
            return rm.Control(bid_prices=rng.uniform(0, 150, stock.capacity.shape))

    policies = {"lp": "pnlp/moving-average/croston", "dice": rm.Policy(None, Dice())}
    one, two, other = (
        rm.compare(small_hotel(), policies, replications=4, seed=seed, jobs=jobs).to_json()
        for seed, jobs in [(1, 1), (1, 2), (2, 1)]
    )
    assert one == two
    assert json.loads(one)["policies"] != json.loads(other)["policies"]


def test_a_policy_does_not_depend_on_its_company_or_on_earlier_studies():
    policy = rm.Policy(rm.MovingAverage(rm.EM()), rm.DLP())
    alone = rm.compare(small_hotel(), {"a": policy}, jobs=1).summary()
    twins = rm.compare(small_hotel(), {"b": policy, "a": policy}, jobs=1).summary()
    assert alone.revenue["a"] == twins.revenue["a"] == twins.revenue["b"]


def test_gain_is_over_the_baseline_and_the_gap_is_from_fcfs():
    study = rm.compare(small_hotel(), ["dlp/true"], baseline="emsr-b", jobs=1)
    found, hindsight = study.summary(), json.loads(study.to_json())["hindsight"]["mean"]
    fcfs, baseline, oracle = found.revenue
    assert found.gain["dlp/true"] == pytest.approx(oracle / baseline - 1)
    assert found.opportunity["dlp/true"] == pytest.approx((oracle - fcfs) / (hindsight - fcfs))
    assert found.oracle.tolist() == [False, False, True]


@pytest.mark.parametrize("changes", [{"rooms": 0}, {"demand_factor": 0}, {"rooms": 500}])
def test_figures_without_meaning_are_null(changes):
    study = rm.compare(small_hotel(**changes), ["dlp"], replications=1, jobs=1)
    policy = json.loads(study.to_json())["policies"][1]
    assert policy["opportunity"] is None
    assert policy["revenue"]["low"] is None


def test_fallbacks_are_counted_by_cause():
    study = rm.compare(small_hotel(warm_up=0, rooms=1), ["emsr-b/moving-average/em"], jobs=1)
    policy = json.loads(study.to_json())["policies"][1]
    assert {"AllClosed", "NoHistory"} <= set(policy["fallbacks_by_cause"])
    assert policy["fallbacks"] == pytest.approx(sum(policy["fallbacks_by_cause"].values()))


class Broken:
    def __init__(self, result):
        self.result = result

    def unconstrain(self, curves):
        return self.result(curves)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda curves: 1 / 0, "ZeroDivisionError.*test_compare.py, line"),
        (lambda curves: rm.Unconstrained(curves.totals * np.nan), "'high, 1-night'.*not finite"),
        (lambda curves: rm.Unconstrained(np.ones(99)), "one value a curve"),
        (lambda curves: curves.totals, "must return Unconstrained"),
        (lambda curves: rm.Unconstrained(curves.totals, -1.0), "unconstrainer's variance"),
    ],
)
def test_a_failing_method_names_the_policy_seed_replication_and_day(result, cause):
    policy = rm.Policy(rm.MovingAverage(Broken(result)), rm.DLP())
    with pytest.raises(rm.PolicyError, match=f"'mine', seed 5, replication 0, day 9: .*{cause}"):
        rm.compare(small_hotel(), {"mine": policy}, seed=5, jobs=1)


def test_two_policies_are_never_merged_for_sharing_a_label():
    with pytest.raises(rm.InputError, match="both be called"):
        rm.compare(
            small_hotel(), [rm.Policy(rm.MovingAverage(Broken(k)), rm.DLP()) for k in (1, 2)]
        )


def test_policies_may_come_in_any_natural_form():
    fixed = rm.Policy(None, rm.Fixed([2]))
    for policies, name in [
        ({2: fixed}, "2"),
        ([fixed], "Fixed(levels=[2])"),
        (fixed, "Fixed(levels=[2])"),
        ("dlp", "dlp"),
    ]:
        assert (
            json.loads(rm.compare(small_hotel(), policies, jobs=1).to_json())["policies"][1]["name"]
            == name
        )


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: rm.MovingAverage(rm.EM), r"write EM\(\)"),
        (lambda: rm.MovingAverage(8), "method unconstrain"),
        (lambda: rm.Overbook(rm.DLP), r"write DLP\(\)"),
        (lambda: rm.Policy(None, rm.FCFS(), reoptimize=7), "Schedule"),
        (lambda: rm.Schedule([7, 1]), "whole number"),
        (lambda: rm.Fixed(41), "a list"),
        (lambda: rm.compare(small_hotel(), {"Mine": "dlp"}, baseline="mien"), "did you mean Mine"),
        (
            lambda: rm.compare(small_hotel(warm_up_policy="fixed(levels=[1,2])"), jobs=1),
            "warm_up_policy: levels",
        ),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(rm.InputError, match=message):
        mistake()


def test_ctrl_c_inside_compiled_code_is_no_failure_of_the_policy():
    def interrupted(curves):
        raise SystemError from KeyboardInterrupt()

    with pytest.raises(KeyboardInterrupt):
        rm.compare(
            small_hotel(), rm.Policy(rm.MovingAverage(Broken(interrupted)), rm.DLP()), jobs=1
        )


def test_a_history_that_is_too_large_is_refused_before_it_is_allocated():
    with pytest.raises(rm.InputError, match="above the limit of 50,000,000: reduce days"):
        rm.compare(small_hotel(days=10**8, demand_factor=0))


def test_every_public_name_loads():
    assert all(getattr(rm, name).__doc__ for name in rm.__all__)

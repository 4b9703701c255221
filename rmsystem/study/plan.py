"""A study before it runs: everything that can be refused is refused here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rmsystem.core.errors import InputError, check_cells, require
from rmsystem.demand.model import KnownDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.spec import Spec
from rmsystem.policy.policy import Policy
from rmsystem.study.oracle import TrueRates
from rmsystem.study.policy_text import parse_policy

Policies = Mapping[Any, Policy | str] | Iterable[Policy | str] | Policy


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    policies: dict[str, Policy]
    warm_up_policy: Policy
    baseline: str
    seed: int
    replications: int

    def is_oracle(self, name: str) -> bool:
        return isinstance(self.policies[name].forecaster, TrueRates)


def choose_policies(
    spec: Spec, policies: Policies | None, baseline: str
) -> dict[str, Policy | str]:
    """The policies by name, with `fcfs` and the baseline among them."""
    if policies is None:
        policies = spec.policies.keys()
    elif isinstance(policies, str | Policy):
        policies = [policies]
    pairs = (
        policies.items() if isinstance(policies, Mapping) else ((each, each) for each in policies)
    )
    given: dict[str, Policy | str] = {str(name): policy for name, policy in pairs}
    require(isinstance(baseline, str), "the baseline must be a policy's name or text")
    if baseline not in given:
        parse_policy(baseline, {**dict.fromkeys(given, "fcfs"), **spec.policies})
    require(
        given.get("fcfs", "fcfs") == spec.policies.get("fcfs", "fcfs") == "fcfs",
        "the name fcfs is kept for first come, first served",
    )
    return {"fcfs": "fcfs", baseline: baseline, **given}


def make_plan(spec: Spec, chosen: Mapping[str, Policy | str], baseline: str) -> Plan:
    scenario = spec.build()
    policies = {name: _prepare(name, policy, spec, scenario) for name, policy in chosen.items()}
    warm_up_policy = _prepare("warm_up_policy", spec.warm_up_policy, spec, scenario)
    return Plan(scenario, policies, warm_up_policy, baseline, spec.seed, spec.replications)


def _prepare(name: str, policy: Policy | str, spec: Spec, scenario: Scenario) -> Policy:
    if isinstance(policy, str):
        policy = parse_policy(policy, spec.policies)
    require(isinstance(policy, Policy), f"policy {name!r}: give a Policy or its text")
    network = scenario.network
    dates = scenario.end + policy.dates_to_forecast(network)
    keys = "days, warm_up, or the number of periods or products"
    check_cells(
        dates * network.offered.size,
        "the history",
        keys if scenario.fares is not None else "the log",
    )
    if policy.forecaster is None:
        return policy
    if scenario.fares is None:
        raise InputError(
            f"policy {name!r} forecasts by list fare, and a log has none; a replay runs fcfs, or "
            "a method that needs no forecast"
        )
    if isinstance(policy.forecaster, TrueRates) and isinstance(scenario.demand, KnownDemand):
        return replace(policy, forecaster=replace(policy.forecaster, demand=scenario.demand))
    return policy

"""A study before it runs: everything that can be refused is refused here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from rmsystem.core.errors import InputError, check_cells, require
from rmsystem.demand.model import KnownDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.spec import Spec
from rmsystem.policy.policy import Policy
from rmsystem.study.oracle import TrueRates
from rmsystem.study.policy_text import parse_policy

Policies = Mapping[str, Policy | str] | Iterable[str]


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
    if policies is None or isinstance(policies, str):
        policies = list(spec.policies) if policies is None else [policies]
    given = dict(policies) if isinstance(policies, Mapping) else {text: text for text in policies}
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
    cells = dates * max(network.offered.size, len(network.uses.day))
    check_cells(cells, "the history", "days, warm_up, or the number of periods or products")
    if policy.forecaster is None:
        return policy
    if scenario.fares is None:
        raise InputError(
            f"policy {name!r} forecasts by list fare, and a log has none; a replay runs fcfs, or "
            "a method that needs no forecast"
        )
    if isinstance(policy.forecaster, TrueRates) and isinstance(scenario.demand, KnownDemand):
        return replace(policy, forecaster=TrueRates(scenario.demand))
    return policy

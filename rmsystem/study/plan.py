"""The plan of a study. Bad input is refused here, before anything runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rmsystem.core.errors import InputError, require
from rmsystem.core.protocols import capabilities
from rmsystem.engine.desk import UserProcess
from rmsystem.engine.scenario import Rival, Scenario
from rmsystem.industries.spec import Spec
from rmsystem.policy.policy import Policy
from rmsystem.study.accounts.hindsight import is_affordable
from rmsystem.study.naming.policy_text import in_full, parse_policy, with_parameters
from rmsystem.study.naming.shipped import named_policies, warm_up_policy
from rmsystem.study.validation import check_history, require_copyable, validated

Policies = Mapping[Any, Policy | str] | Iterable[Policy | str] | Policy


@dataclass(frozen=True)
class Plan:
    """The validated scenario and policies: all that a worker needs to run a replication."""

    scenario: Scenario
    policies: dict[str, Policy]
    definitions: dict[str, str]  # of the policies, for reports
    warm_up_policy: Policy
    baseline: str
    seed: int
    batches: int = 1  # measured spans that follow one another in each run
    processes: tuple[UserProcess, ...] = ()
    rivals: dict[str, "Plan"] = field(default_factory=dict)  # each with one policy, its baseline
    label: str = ""  # starts its errors, to name the scenario in a study of several
    finds_hindsight: bool = True

    @property
    def whole_run(self) -> Scenario:
        """The scenario, with its measured days extended over all the batches."""
        return replace(self.scenario, days=self.scenario.days * self.batches)

    @property
    def all_policies(self) -> list[Policy]:
        """The compared policies and that of the warm-up."""
        return [*self.policies.values(), self.warm_up_policy]

    def is_oracle(self, name: str) -> bool:
        """Tell whether the named policy is given the true demand model."""
        return capabilities(self.policies[name].forecaster).with_truth is not None


def choose_policies(
    spec: Spec, policies: Policies | None, baseline: str, also: Policies = ()
) -> dict[str, Policy | str]:
    """Return the policies by name, with `fcfs`, the baseline and those of `also` among them."""
    given: dict[str, Policy | str] = {}
    for name, policy in _named(spec.policies.keys() if policies is None else policies) + _named(
        also
    ):
        require(
            given.setdefault(str(name), policy) == policy,
            f"two policies would both be called {name}; give a mapping from names to policies",
        )
    require(isinstance(baseline, str), "the baseline must be a policy's name or text")
    if baseline not in given:
        parse_policy(baseline, {**dict.fromkeys(given, "fcfs"), **named_policies(spec)})
    require(
        given.get("fcfs", "fcfs") == spec.policies.get("fcfs", "fcfs") == "fcfs",
        "the name fcfs is kept for first come, first served",
    )
    return {"fcfs": "fcfs", baseline: baseline, **given}


def _named(policies: Policies) -> list[tuple[object, Policy | str]]:
    if isinstance(policies, Mapping):
        return list(policies.items())
    return [
        (each, each) for each in ([policies] if isinstance(policies, str | Policy) else policies)
    ]


def make_plan(
    spec: Spec,
    chosen: Mapping[str, Policy | str],
    baseline: str,
    processes: Sequence[UserProcess] = (),
) -> Plan:
    """Build the scenario and the policies, the rivals' too, and check that each policy can run."""
    for name, policy in chosen.items():
        require(isinstance(policy, Policy | str), f"policy {name!r}: give a Policy or its text")
    require(
        all(map(callable, processes)), "a process must be a function of (env, desk) that yields"
    )
    require_copyable("a process", tuple(processes))
    named = named_policies(spec)
    texts = {name: policy for name, policy in chosen.items() if isinstance(policy, str)}
    for text in () if spec.methods else texts.values():  # `methods` may complete a text
        parse_policy(text, named)
    texts = with_parameters(
        {name: named.get(text, text) for name, text in texts.items()}, spec.methods
    )
    policies = {
        name: policy
        if isinstance(policy, Policy)
        else parse_policy(name, texts, spec.default_schedule)
        for name, policy in chosen.items()
    }
    plan = Plan(
        spec.build(),
        policies,
        definitions={
            name: in_full(texts[name]) if name in texts else str(policy)
            for name, policy in policies.items()
        },
        warm_up_policy=parse_policy(warm_up_policy(spec), named),
        baseline=baseline,
        seed=spec.seed,
        batches=spec.batches,
        processes=tuple(processes),
    )
    rivals = {rival.name: _plan_of(rival, plan, named) for rival in plan.scenario.rivals}
    wanted = is_affordable(plan.whole_run if plan.scenario.network.has_moves else plan.scenario)
    wanted = wanted if spec.hindsight is None else spec.hindsight
    plan = replace(_validated(plan), rivals=rivals, finds_hindsight=wanted)
    check_history([(each.whole_run, each.all_policies) for each in (plan, *rivals.values())])
    return plan


def with_policy(plan: Plan, name: str, policy: Policy) -> Plan:
    """Return a seller's plan with one other policy, which is checked as any is."""
    definitions = {name: str(policy)}
    return _validated(
        replace(plan, policies={name: policy}, definitions=definitions, baseline=name)
    )


def _plan_of(rival: Rival, ours: Plan, named: Mapping[str, str]) -> Plan:
    span = {key: getattr(ours.scenario, key) for key in ("days", "warm_up", "head_start")}
    try:
        plan = replace(
            ours,
            scenario=replace(rival.scenario, **span),
            policies={rival.policy: parse_policy(rival.policy, named)},
            definitions={rival.policy: in_full(named.get(rival.policy, rival.policy))},
            baseline=rival.policy,
            processes=(),
        )
        return _validated(plan)
    except InputError as error:
        raise InputError(
            f"rival {rival.name!r}: {error} (its key is rivals.{rival.name}.policy)"
        ) from None


def _validated(plan: Plan) -> Plan:
    return replace(
        plan,
        policies={
            name: validated(f"policy {name!r}", each, plan.whole_run)
            for name, each in plan.policies.items()
        },
        warm_up_policy=validated("warm_up_policy", plan.warm_up_policy, plan.whole_run),
    )

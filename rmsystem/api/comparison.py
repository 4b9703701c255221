"""The main job: which policy earns more?"""

from rich.console import Console
from rich.progress import track

from rmsystem.api.study import Study
from rmsystem.core.errors import require
from rmsystem.files.scenario_file import validate
from rmsystem.industries.spec import Spec
from rmsystem.study.plan import Policies, choose_policies, make_plan
from rmsystem.study.replication import replicate_all
from rmsystem.study.results import Results, Setting


def compare(
    scenario: Spec,
    policies: Policies | None = None,
    *,
    baseline: str = "fcfs",
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
) -> Study:
    """Run every policy on the same customers, beside `fcfs`, the baseline and hindsight.

    `policies` is a list of names or texts such as "dlp/moving-average/em", or a mapping from
    your own names to texts or `Policy` objects. It, `replications` and `seed` default to the
    scenario's. `jobs` is the number of processes (by default one a core), and changes no result.
    """
    require(isinstance(scenario, Spec), "compare needs a scenario, such as load_scenario('hotel')")
    require(jobs is None or jobs >= 1, f"jobs must be at least 1 (found {jobs})")
    given = {"replications": replications, "seed": seed}
    changes = {key: value for key, value in given.items() if value is not None}
    spec = validate(type(scenario), {**dict(scenario), **changes})
    chosen = choose_policies(spec, policies, baseline)
    plan = make_plan(spec, chosen, baseline)

    setting = Setting(
        name=spec.name,
        description=spec.description,
        unit_day=spec.unit_day,
        rules=spec.rules,
        facts=spec.facts(),
        classes=plan.scenario.network.classes,
        periods=plan.scenario.network.periods,
        takeover=plan.scenario.takeover,
        warm_up=plan.scenario.warm_up,
        days=plan.scenario.days,
        seed=spec.seed,
        baseline=baseline,
        policies={
            name: spec.policies.get(policy, policy) if isinstance(policy, str) else str(policy)
            for name, policy in chosen.items()
        },
        oracles=tuple(filter(plan.is_oracle, chosen)),
    )
    console = Console(stderr=True)
    finished = track(
        replicate_all(plan, jobs),
        description="Replications",
        total=plan.replications,
        console=console,
        transient=True,
        disable=not (console.is_terminal or console.is_jupyter),
    )
    return Study(Results(setting, list(finished)))

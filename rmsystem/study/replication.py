"""Replications: one draw of customers, met by every policy."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

import joblib
from threadpoolctl import threadpool_limits

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import InputError, PolicyError
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.requests import Requests
from rmsystem.engine.simulation import Run, Simulation
from rmsystem.study.accounting import Accounts, Outcome
from rmsystem.study.hindsight import hindsight
from rmsystem.study.plan import Plan


@dataclass(frozen=True)
class Replication:
    hindsight: float
    demand: dict[str, Floats]
    outcomes: dict[str, Outcome]


def replicate_all(plan: Plan, jobs: int | None) -> Iterator[Replication]:
    """In order, on `jobs` processes (by default, one a core)."""
    workers = min(jobs or joblib.cpu_count(), plan.replications)
    tasks = (joblib.delayed(replicate)(plan, index) for index in range(plan.replications))
    yield from joblib.Parallel(workers, return_as="generator", max_nbytes=None)(tasks)


def replicate(plan: Plan, index: int) -> Replication:
    scenario, seeds = plan.scenario, Seeds(plan.seed, index)
    requests = scenario.demand.draw(scenario.dates_sold, seeds)
    accounts = Accounts(scenario, requests)
    with threadpool_limits(1):  # how BLAS rounds can depend on its number of threads
        outcomes = {
            name: accounts.outcome(run(plan, name, requests, seeds)) for name in plan.policies
        }
    return Replication(hindsight(scenario, requests), accounts.demand(), outcomes)


def run(plan: Plan, name: str, requests: Requests, seeds: Seeds) -> Run:
    # Fresh copies, so that nothing learnt in one run reaches another.
    policy, warm_up_policy = deepcopy(plan.policies[name]), deepcopy(plan.warm_up_policy)
    rng = seeds.rng(Stream.POLICY)
    try:
        return Simulation(plan.scenario, requests, policy, warm_up_policy, rng).run()
    except InputError as error:
        raise InputError(f"policy {name!r}: {error}") from None
    except PolicyError as error:
        place = f"policy {name!r}, seed {seeds.seed}, replication {seeds.replication}"
        raise PolicyError(f"{place}, {error}") from error.__cause__

"""A replication: one draw of customers, met by every policy."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import InputError, PolicyError
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.requests import Requests
from rmsystem.engine.simulation import Run, Simulation
from rmsystem.study.accounting import Accounts, Outcome
from rmsystem.study.hindsight import hindsight
from rmsystem.study.log_accounting import LogAccounts, Logged
from rmsystem.study.plan import Plan

DETAILED = 20  # so many replications keep the tables that only figures use

_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True)
class Replication:
    hindsight: float
    demand: dict[str, Floats]
    outcomes: dict[str, Outcome]


def replicate(plan: Plan, index: int) -> dict[int, Replication]:
    """By index: this one replication, or every batch of the one long run."""
    seeds, whole = Seeds(plan.seed, index), plan.whole_run
    requests = whole.demand.draw(whole.dates_sold, seeds)
    books = {
        index + batch: _accounts(plan, requests, seeds, batch) for batch in range(plan.batches)
    }
    outcomes: dict[int, dict[str, Outcome]] = {each: {} for each in books}
    capacities = []
    for name in plan.policies:
        finished = run(plan, name, requests, seeds)
        capacities.append(finished.capacity)
        for each, accounts in books.items():
            outcomes[each][name] = accounts.outcome(finished)
    capacity = np.max(capacities, axis=0)  # they differ only if a user's process changes them
    return {
        each: Replication(
            hindsight(whole, accounts.requests, capacity, accounts.span).revenue,
            accounts.demand(),
            outcomes[each],
        )
        for each, accounts in books.items()
    }


def _accounts(plan: Plan, requests: Requests, seeds: Seeds, batch: int) -> Accounts:
    scenario, detail = plan.scenario, seeds.replication + batch < DETAILED
    if isinstance(scenario.demand, Logged):
        return LogAccounts(scenario, requests, scenario.demand.log, detail, seeds.replication == 0)
    return Accounts(scenario, requests, batch, detail)


def run(plan: Plan, name: str, requests: Requests, seeds: Seeds) -> Run:
    # Fresh copies, so that nothing learnt in one run reaches another.
    policy, warm_up_policy = deepcopy(plan.policies[name]), deepcopy(plan.warm_up_policy)
    simulation = Simulation(
        plan.whole_run, requests, policy, warm_up_policy, seeds.rng(Stream.POLICY)
    )
    for number, process in enumerate(deepcopy(plan.processes)):
        simulation.join(process, seeds.rng(Stream.PROCESS, number))
    try:
        with _thread_pools().limit(limits=1):  # how BLAS rounds can depend on its threads
            return simulation.run()
    except InputError as error:
        raise InputError(f"policy {name!r}: {error}") from None
    except PolicyError as error:
        place = f"policy {name!r}, seed {seeds.seed}, replication {seeds.replication}"
        raise PolicyError(f"{place}, {error}") from error.__cause__

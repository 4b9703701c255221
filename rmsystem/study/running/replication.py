"""One replication: every policy meets the same customers, which gives common random numbers."""

import math
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from copy import deepcopy
from dataclasses import replace
from functools import cache

from threadpoolctl import ThreadpoolController

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import InputError, PolicyError
from rmsystem.core.stopwatch import Stopwatch
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.requests import Requests
from rmsystem.engine.scenario import Capacity
from rmsystem.engine.seller import Run, Seller
from rmsystem.engine.simulation import Simulation
from rmsystem.study.accounts.accounting import Accounts, added, combined
from rmsystem.study.accounts.hindsight import hindsight
from rmsystem.study.accounts.log_accounting import LogAccounts, Logged
from rmsystem.study.outcome import Outcome, Replication
from rmsystem.study.plan import Plan
from rmsystem.study.running.customers import Customers, draw_block

DETAILED = 20  # so many replications keep the tables that only figures use

_thread_pools = cache(ThreadpoolController)


def replicate(plan: Plan, index: int) -> dict[int, Replication]:
    """Run every policy and the hindsight bound on one draw of customers.

    Returns:
        The results by index: of this one replication, or of every batch of a long run.
    """
    seeds = Seeds(plan.seed, index)
    customers, last = Customers(plan, seeds), list(plan.policies)[-1]
    batches = [Batch(plan, seeds, number) for number in range(plan.batches)]
    capacities: dict[str, Capacity] = {}  # they differ only if a user's process reacts to sales
    for name in plan.policies:
        watch = Stopwatch()
        for run, requests in run_by_block(plan, name, customers, seeds, watch):
            capacities[name] = run.offered_capacity
            capacity = Capacity.most(list(capacities.values())) if name == last else None
            for number in batches_of(plan, run.dates):
                batches[number].add(name, run, requests, capacity)
            del run, requests  # before the next block takes as much memory
        for batch in batches:
            seconds = watch.seconds / plan.batches
            batch.outcomes[name] = replace(batch.outcomes[name], seconds=seconds)
    return {index + x.number: Replication(x.hindsight, x.demand, x.outcomes) for x in batches}


class Batch:
    """The results of one measured span, which are added up as the blocks of each run are served."""

    def __init__(self, plan: Plan, seeds: Seeds, number: int) -> None:
        self.plan, self.seeds, self.number = plan, seeds, number
        self.outcomes: dict[str, Outcome] = {}
        self.demand: dict[str, Floats] = {}
        self.hindsight = 0.0 if plan.finds_hindsight else math.nan

    def add(self, name: str, run: Run, requests: list[Requests], capacity: Capacity | None) -> None:
        """Account for a block of a policy's run.

        The most `capacity` that any policy had comes with the last policy. Demand and hindsight,
        which are the same under all, are then added too.
        """
        plan, (ours, *theirs) = self.plan, requests
        accounts, rivals = self._accounts(ours, run.dates), {}
        for (rival, its), asked in zip(plan.rivals.items(), theirs, strict=True):
            its_accounts = Accounts(its.scenario, asked, self.number, dates=run.dates)
            rivals[rival] = its_accounts.sales(run.rivals[rival])
        outcome = replace(accounts.outcome(run), rivals=rivals)
        self.outcomes[name] = combined(self.outcomes.get(name), outcome)
        if capacity is not None:
            self.demand = added(self.demand, accounts.demand())
            if plan.finds_hindsight:
                self.hindsight += hindsight(plan.whole_run, ours, capacity, accounts.span).revenue

    def _accounts(self, requests: Requests, dates: range) -> Accounts:
        scenario, index = self.plan.scenario, self.seeds.replication + self.number
        if isinstance(scenario.demand, Logged):
            log = scenario.demand.log
            return LogAccounts(scenario, requests, log, index < DETAILED, keeps_rows=index == 0)
        return Accounts(scenario, requests, self.number, index < DETAILED, dates)


def batches_of(plan: Plan, dates: range) -> list[int]:
    """Return the batches that measure any of the dates, and the first, which counts fallbacks."""
    warm_up, days = plan.scenario.warm_up, plan.scenario.days
    first, last = (dates[0] - warm_up) // days, (dates[-1] - warm_up) // days
    return [0, *range(max(first, 1), min(last + 1, plan.batches))]


def run_by_block(
    plan: Plan, name: str, customers: Customers, seeds: Seeds, watch: Stopwatch | None = None
) -> Generator[tuple[Run, list[Requests]], None, None]:
    """Run a policy to the end, and yield each served block with its requests for each seller.

    The stopwatch counts the run alone, without the draw or the caller's work.
    """
    with (watch := watch or Stopwatch()):
        simulation = simulation_of(plan, name, None, {}, seeds)
    on_sale: deque[list[Requests]] = deque()
    with _running(plan, name, seeds), closing(simulation):
        for dates, requests in customers:
            on_sale.append(requests)
            with watch:
                simulation.add(dates, requests)
                simulation.advance_to(simulation.scenario.last_day(dates))
            yield from ((run, on_sale.popleft()) for run in simulation.settle())


def draw(plan: Plan, seeds: Seeds) -> tuple[Requests, dict[str, Requests]]:
    """Draw a whole run's customers as the first seller meets them, and as each rival does."""
    ours, *theirs = draw_block(plan, seeds, range(plan.whole_run.dates_sold))
    return ours, dict(zip(plan.rivals, theirs, strict=True))


def run(
    plan: Plan,
    name: str,
    requests: Requests,
    seeds: Seeds,
    theirs: Mapping[str, Requests] | None = None,
) -> Run:
    """Run the named policy to the end. The arguments are those of `simulating`."""
    with simulating(plan, name, requests, seeds, theirs) as simulation:
        return simulation.run()


@contextmanager
def simulating(
    plan: Plan,
    name: str,
    requests: Requests,
    seeds: Seeds,
    theirs: Mapping[str, Requests] | None = None,
) -> Iterator[Simulation]:
    """Set up one policy's run for the caller to step through, and name it in any error.

    Args:
        plan: The scenario, the policies, the rivals and the users' processes.
        name: The policy to put in charge.
        requests: The replication's customers.
        seeds: The replication's seeds.
        theirs: The same requests as each rival meets them, if they have been drawn already.
    """
    theirs = theirs or (draw(plan, seeds)[1] if plan.rivals else {})
    simulation = simulation_of(plan, name, requests, theirs, seeds)
    with _running(plan, name, seeds):
        yield simulation


@contextmanager
def _running(plan: Plan, name: str, seeds: Seeds) -> Iterator[None]:
    """Meanwhile, use one thread, and name the policy in any error."""
    try:
        with _thread_pools().limit(limits=1):  # how BLAS rounds can depend on its threads
            yield
    except InputError as error:
        raise InputError(f"{plan.label}policy {name!r}: {error}") from None
    except PolicyError as error:
        place = f"{plan.label}policy {name!r}, seed {seeds.seed}, replication {seeds.replication}"
        raise PolicyError(f"{place}, {error}") from error.__cause__


def simulation_of(
    plan: Plan, name: str, requests: Requests | None, theirs: Mapping[str, Requests], seeds: Seeds
) -> Simulation:
    """Return one policy's run before its first day.

    The arguments are those of `simulating`. Without requests, the caller adds them in blocks.
    """
    # Fresh copies, so that nothing learnt in one run reaches another.
    policies = deepcopy(plan.policies[name]), deepcopy(plan.warm_up_policy)
    simulation = Simulation(plan.whole_run, requests, *policies, seeds.rng(Stream.POLICY))
    for number, (rival, its) in enumerate(plan.rivals.items(), start=1):
        simulation.rivals[rival] = Seller(
            its.whole_run,
            theirs.get(rival),
            deepcopy(its.policies[its.baseline]),
            deepcopy(its.warm_up_policy),
            seeds.rng(Stream.POLICY, number),
            keeps_journal=False,
        )
    for number, process in enumerate(deepcopy(plan.processes)):
        simulation.join(process, seeds.rng(Stream.PROCESS, number))
    return simulation

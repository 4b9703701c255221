"""Selling against bare SimPy, growth with the size of a run, and the command's start."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import simpy

from benchmarks.command import main
from benchmarks.measuring import Figure, cpu_seconds, timed
from rmsystem import load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.study.plan import make_plan
from rmsystem.study.running import replication

POLICY = "pnlp/moving-average/none"


def run(days: int | None) -> Iterator[Figure]:
    yield from selling(days)
    yield from growth(days)
    yield from start()


def selling(days: int | None) -> Iterator[Figure]:
    """Whole runs under fcfs, with their clock and open times, but without the draw or accounts."""
    for name in ("car-rental", "airline", "airline-network"):
        spec = load_scenario(name, **({} if days is None else {"days": days}))
        plan, seeds = make_plan(spec, {"fcfs": "fcfs"}, "fcfs"), Seeds(0, 0)
        requests = plan.scenario.demand.draw(plan.scenario.dates_sold, seeds)
        made = int((requests.time < plan.scenario.end).sum())
        ours = cpu_seconds(partial(replication.run, plan, "fcfs", requests, seeds), 7)
        bare = cpu_seconds(partial(timeouts, made), 7)
        yield Figure(f"{name}: requests a second", made / ours, "{:,.0f}")
        yield Figure("  times bare SimPy timeouts", bare / ours, "{:.2f}", at_least=2)


def timeouts(count: int) -> None:
    env = simpy.Environment()
    env.process(env.timeout(1) for _ in range(count))
    env.run()


def growth(days: int | None) -> Iterator[Figure]:
    usual = load_scenario("car-rental", **({} if days is None else {"days": days}))
    tenfold = {
        "days": {"days": 10 * usual.days, "warm_up": 10 * usual.warm_up},
        "demand and capacity": {"days": usual.days, "demand_factor": 10, "capacity_factor": 10},
    }
    for policy in (POLICY, "recommended"):
        small = partial(replication.replicate, make_plan(usual, {policy: policy}, policy), 0)
        seconds, memory = cpu_seconds(small, 3), allocated(small)
        for what, settings in tenfold.items():
            plan = make_plan(load_scenario("car-rental", **settings), {policy: policy}, policy)
            large, label = partial(replication.replicate, plan, 0), policy.partition("/")[0]
            times = cpu_seconds(large, 1) / seconds
            yield Figure(f"{label}, 10 x {what}: time", times, "{:.1f}", at_most=12)
            yield Figure("  memory", allocated(large) / memory, "{:.1f}", at_most=10)


def start() -> Iterator[Figure]:
    ours, pandas = (
        timed(partial(subprocess.run, [sys.executable, *words], capture_output=True, check=True), 9)
        for words in (["-m", "rmsystem", "--help"], ["-c", "import pandas"])
    )
    yield Figure("--help, times importing pandas", ours[0] / pandas[0], "{:.2f}", at_most=1)


def allocated(job: Callable[[], object]) -> int:
    """The peak of the job's own objects and arrays: the imports would hide any growth."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


if __name__ == "__main__":
    main({"engine": run})

"""What was run, in plain values that can be stored."""

import platform
import shlex
import sys
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmsystem.industries.spec import Spec
from rmsystem.study.accounts.layout import Layout, layouts_of
from rmsystem.study.accounts.log_accounting import Replayed, segments_of
from rmsystem.study.plan import Plan

PACKAGES = (
    "rmsystem",
    "numpy",
    "scipy",
    "numba",
    "simpy",
    "pulp",
    "highspy",
)  # that affect results


@dataclass(frozen=True)
class Setting:
    name: str
    description: str
    unit_day: str  # "seat", "room-night" or "car-day"
    rules: list[str]
    facts: dict[str, Any]
    classes: list[str]
    product_classes: list[int]
    product_lengths: list[int]
    periods: list[int]
    takeover: int
    warm_up: int
    days: int
    seed: int
    baseline: str
    policies: dict[str, str]  # name to definition
    oracles: list[str]
    batch_means: bool  # the replications are batches of one long run
    precision: float | None
    can_settle: bool  # false where seasons, a log or a user's process keep revenue moving
    scenario: dict[str, Any]  # every key, resolved
    command: str
    versions: dict[str, str]
    day_zero: str | None = None  # only a replay has a calendar
    segments: list[str] = field(default_factory=list)
    last_booked: str | None = None  # in the log
    last_arrival: str | None = None
    sellers: dict[str, str | None] = field(default_factory=dict)  # each rival's policy; ours first
    rival_oracles: list[str] = field(default_factory=list)
    layouts: list[Layout] = field(default_factory=list)  # of the sellers

    @property
    def is_replay(self) -> bool:
        return self.day_zero is not None

    @property
    def nights(self) -> NDArray[np.datetime64]:
        """A replay's measured dates."""
        return self.dates(np.arange(self.days))

    def dates(self, days: ArrayLike) -> NDArray[np.datetime64]:
        return np.asarray(np.datetime64(str(self.day_zero)) + np.asarray(days).astype(np.int64))


def setting_of(spec: Spec, plan: Plan) -> Setting:
    scenario, network = plan.scenario, plan.scenario.network
    setting = Setting(
        name=spec.name,
        description=spec.description,
        unit_day=spec.unit_day,
        rules=list(spec.rules),
        facts=spec.facts(),
        classes=list(network.classes),
        product_classes=network.fare_class.tolist(),
        product_lengths=network.lengths.tolist(),
        periods=list(network.periods),
        takeover=scenario.takeover,
        warm_up=scenario.warm_up,
        days=scenario.days,
        seed=spec.seed,
        baseline=plan.baseline,
        policies=plan.definitions,
        oracles=list(filter(plan.is_oracle, plan.policies)),
        batch_means=plan.batches > 1,
        precision=spec.precision,
        can_settle=spec.is_stationary and not plan.processes,
        scenario=spec.model_dump(mode="json"),
        command=_command(),
        versions=versions(),
        sellers={scenario.seller: None, **{each.name: each.policy for each in scenario.rivals}},
        rival_oracles=[name for name, each in plan.rivals.items() if each.is_oracle(each.baseline)],
        layouts=layouts_of(scenario),
    )
    if isinstance(spec, Replayed):  # its warm-up is the log's history, of which nothing is kept
        return replace(
            setting,
            takeover=0,
            warm_up=0,
            day_zero=str(spec.first_measured),
            segments=segments_of(spec.log),
            last_booked=str(spec.log.booked.max()),
            last_arrival=str(spec.log.start.max()),
        )
    return setting


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}}


def _command() -> str:
    """How this process was started; empty in a notebook or at the prompt."""
    program = Path(sys.argv[0] if sys.argv else "")
    if "rmsystem" in (program.stem, program.parent.name if program.stem == "__main__" else None):
        return shlex.join(["rmsystem", *sys.argv[1:]])
    is_script = program.suffix == ".py" and program.stem not in ("__main__", "ipykernel_launcher")
    return shlex.join(["python", program.name, *sys.argv[1:]]) if is_script else ""

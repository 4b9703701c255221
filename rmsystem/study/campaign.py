"""The replications of one study, at every point of its sweep."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from rmsystem.study.plan import Plan
from rmsystem.study.precision import replications_needed
from rmsystem.study.replication import Replication
from rmsystem.study.results import Results
from rmsystem.study.setting import Setting
from rmsystem.study.workers import Finished, Tasks

Workers = Callable[[Tasks[tuple[int, int]]], Finished[tuple[int, int]]]


@dataclass
class Point:
    """One scenario of a sweep, and the replications that it has so far."""

    settings: dict[str, Any]  # the keys that the sweep varies
    setting: Setting
    wanted: int  # replications; it rises until the precision is reached
    done: dict[int, Replication] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """What starts a sentence about this point."""
        return f"At {self.name}: " if self.settings else ""

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.settings.items())

    @property
    def finished(self) -> list[int]:
        return sorted(index for index in self.done if index < self.wanted)

    @property
    def results(self) -> Results:
        return Results(self.setting, [self.done[index] for index in self.finished])


def complete(
    points: Sequence[Point], plans: Sequence[Plan], workers: Workers
) -> Generator[tuple[int, int], None, None]:
    """Run what is missing, and yield the point and index of each replication as it comes in."""
    while tasks := {
        (number, index): (plan, index)
        for number, (point, plan) in enumerate(zip(points, plans, strict=True))
        for index in _missing(point, plan)
    }:
        with closing(workers(tasks)) as finishing:
            for (number, _), replications in finishing:
                for index, replication in replications.items():
                    points[number].done[index] = replication
                    yield number, index


def _missing(point: Point, plan: Plan) -> list[int]:
    while len(point.finished) == point.wanted:
        needed = replications_needed(point.results, point.setting.scenario["max_replications"])
        if needed == point.wanted:
            return []
        point.wanted = needed
    return (
        [0]
        if plan.batches > 1
        else [index for index in range(point.wanted) if index not in point.done]
    )

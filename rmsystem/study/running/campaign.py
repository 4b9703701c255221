"""The replications of one study, at every point of its sweep."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from rmsystem.study.outcome import Replication
from rmsystem.study.plan import Plan
from rmsystem.study.results import Results
from rmsystem.study.running.precision import replications_needed
from rmsystem.study.running.workers import Finished, Tasks
from rmsystem.study.setting import Setting

Workers = Callable[[Tasks[tuple[int, int]]], Finished[tuple[int, int]]]


@dataclass
class Point:
    """One scenario of a sweep, and the replications that it has so far."""

    settings: dict[str, Any]  # the keys that the sweep varies
    setting: Setting
    wanted: int  # replications; it rises until the precision is reached
    done: dict[int, Replication] = field(default_factory=dict)
    _latest: tuple[list[int], Results] | None = field(
        default=None, init=False, compare=False, repr=False
    )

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
        """The same until another replication finishes, so that every output shares its answers."""
        finished = self.finished
        if self._latest is None or self._latest[0] != finished:
            self._latest = finished, Results(self.setting, [self.done[index] for index in finished])
        return self._latest[1]

    def want_enough(self) -> None:
        """Once all that is wanted has finished, want as many more as the precision needs."""
        while len(self.finished) == self.wanted:
            needed = replications_needed(self.results, self.setting.scenario["max_replications"])
            if needed == self.wanted:
                return
            self.wanted = needed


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
                    if index not in points[number].done:  # a long run repeats stored batches
                        points[number].done[index] = replication
                        yield number, index


def _missing(point: Point, plan: Plan) -> list[int]:
    point.want_enough()
    missing = [index for index in range(point.wanted) if index not in point.done]
    return [0] if missing and plan.batches > 1 else missing  # one run yields every batch

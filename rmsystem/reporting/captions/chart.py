"""A figure with its public name, and the words that go with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from matplotlib.figure import Figure

Subject = TypeVar("Subject")  # one study's results, or a sweep


@dataclass(frozen=True)
class Chart(Generic[Subject]):
    name: str  # users pass it to `Study.figure`, so it must never change
    title: str
    draw: Callable[[Subject], Figure]
    caption: str  # "{runs}" stands for "replications" or "batches"
    applies: Callable[[Subject], bool] = lambda _: True
    in_replay: str = ""  # the caption there, if it differs


def applicable(charts: Iterable[Chart[Subject]], subject: Subject) -> dict[str, Chart[Subject]]:
    """By name, those that have something to show."""
    return {chart.name: chart for chart in charts if chart.applies(subject)}

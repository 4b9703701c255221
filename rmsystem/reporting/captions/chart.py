"""The record that joins a figure's drawing function to its name and caption."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from matplotlib.figure import Figure

Subject = TypeVar("Subject")  # one study's results, or a sweep


@dataclass(frozen=True)
class Chart(Generic[Subject]):
    """A figure's name, title, drawing function and caption, and a test of whether it applies."""

    name: str  # users pass it to `Study.figure`, so it must never change
    title: str
    draw: Callable[[Subject], Figure]
    caption: str  # "{runs}" stands for "replications" or "batches"
    applies: Callable[[Subject], bool] = lambda _: True
    in_replay: str = ""  # the caption for a replay, if it differs


def applicable(charts: Iterable[Chart[Subject]], subject: Subject) -> dict[str, Chart[Subject]]:
    """Return the charts that have something to show for the subject, by name."""
    return {chart.name: chart for chart in charts if chart.applies(subject)}

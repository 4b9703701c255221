"""The results that are kept from one replication.

These classes are stored by field name, and each total and series by its key. So that old study
folders still open, rename none of them, give each new field a default, and allow for replications
that lack a new total or series.
"""

from dataclasses import dataclass, field

from rmsystem.core.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """One policy's results in one replication."""

    totals: dict[str, float]  # over the measured span
    series: dict[str, Floats]
    controls: dict[str, Floats]  # by date and period, at the start of the period
    fallbacks: dict[str, int]  # by cause, over the whole run
    picks: dict[str, int]  # how often `auto` chose each method
    rivals: dict[str, "Outcome"] = field(default_factory=dict)
    # The run's CPU time. No seed reproduces it, so it stays out of `totals` and their tables.
    seconds: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Replication:
    """One demand realisation: its perfect-hindsight revenue and each policy's outcome."""

    hindsight: float  # NaN if it was skipped
    demand: dict[str, Floats]  # the series that are the same under every policy
    outcomes: dict[str, Outcome]  # by policy

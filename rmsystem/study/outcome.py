"""What is kept of a replication.

These classes are stored by their fields' names, and each total and series by its own. So that old
folders still open, rename none, give a new field a default, and do without a new total or series
where a replication lacks it.
"""

from dataclasses import dataclass, field

from rmsystem.core.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """What one policy did in one replication."""

    totals: dict[str, float]  # over the measured span
    series: dict[str, Floats]
    controls: dict[str, Floats]  # by date and period, at the start of the period
    fallbacks: dict[str, int]  # by cause, over the whole run
    picks: dict[str, int]  # how often `auto` chose each method
    rivals: dict[str, "Outcome"] = field(default_factory=dict)


@dataclass(frozen=True)
class Replication:
    hindsight: float
    demand: dict[str, Floats]  # the series that are the same under every policy
    outcomes: dict[str, Outcome]  # by policy

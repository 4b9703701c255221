"""The type of a table's row, and helpers that fill in its cells."""

from typing import Any

from rmsystem.study.statistics.intervals import Estimate

Row = dict[str, Any]


def spread(name: str, estimate: Estimate | None) -> Row:
    """Return an estimate and the ends of its confidence interval as three columns."""
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate or [None] * 3, strict=True))


def over(top: float, bottom: float) -> float | None:
    """Return `top / bottom`, or None if the bottom is zero."""
    return top / bottom if bottom else None

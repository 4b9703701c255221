"""A row of a table, by column."""

from typing import Any

from rmsystem.study.statistics.intervals import Estimate

Row = dict[str, Any]


def spread(name: str, estimate: Estimate | None) -> Row:
    """An estimate as three columns."""
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate or [None] * 3, strict=True))


def over(top: float, bottom: float) -> float | None:
    return top / bottom if bottom else None

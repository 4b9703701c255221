"""The one notation that fits a whole column, among rivals such as day first and month first.

A table of readings has a row for each distinct cell and a column for each notation. NaN marks a
cell that a notation cannot read.
"""

from collections.abc import Iterable

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.files.sheets.text_column import TextColumn


def narrowed(column: TextColumn, readings: Floats, hints: Iterable[Bools], clash: str) -> Bools:
    """Find the notations that fit every cell, and apply hints for as long as those disagree.

    Args:
        column: It is refused if no notation fits all its cells.
        readings: Those of its distinct cells.
        hints: Each marks the notations that something else in the table allows.
        clash: The message for a cell that does not fit, with {} for one that it clashes with.
    """
    if not (kept := fitting(readings)).any():
        fails = np.isnan(readings)
        usual = fails[column.codes].sum(axis=0).argmin()
        odd = fails[:, usual] & ~unread(readings)
        witness = (~fails[:, usual] & fails[:, fails[odd.argmax()].argmin()]).argmax()
        column.refuse_cells(odd, clash.format(repr(column.texts[witness])))
    hints = iter(hints)
    while disputed(readings[:, kept]).any() and (hint := next(hints, None)) is not None:
        kept = kept & hint if (kept & hint).any() else kept
    return kept


def unread(readings: Floats) -> Bools:
    """Mark the cells that no notation can read."""
    return np.asarray(np.isnan(readings).all(axis=1))


def fitting(readings: Floats) -> Bools:
    """Mark the notations that read every cell that any notation can read."""
    return np.asarray(~np.isnan(readings[~unread(readings)]).any(axis=0))


def disputed(readings: Floats) -> Bools:
    """Mark the cells on whose value the notations disagree."""
    return np.asarray((readings != readings[:, :1]).any(axis=1) & ~unread(readings))

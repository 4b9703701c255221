"""Choosing one notation for a whole column, among rivals such as day first and month first."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.files.cells.cell import Cell

# A cell's value in each notation, or NaN where that notation cannot read it.
Readings = Callable[[Cell], Sequence[float]]


def read_all(cells: Sequence[Cell], readings: Readings) -> Floats:
    """One row a cell, and one column a notation."""
    notations = len(readings(""))
    values = chain.from_iterable(map(readings, cells))
    return np.fromiter(values, float, len(cells) * notations).reshape(-1, notations)


def fitting(values: Floats) -> Bools:
    """The notations that read every cell that any notation can read."""
    read = ~np.isnan(values)
    by_notation = np.ascontiguousarray(read.T)
    return np.asarray((by_notation | ~by_notation.any(axis=0)).all(axis=1))


def narrow(values: Floats, hints: Iterable[Bools]) -> Floats:
    """The readings in the notations that fit, cut down by hints for as long as they disagree."""
    kept = fitting(values)
    hints = iter(hints)
    while disputed(values[:, kept]).any() and (hint := next(hints, None)) is not None:
        if (kept & hint).any():
            kept &= hint
    return values[:, kept]


def disputed(values: Floats) -> Bools:
    """The cells on whose value the notations disagree."""
    return np.asarray((values != values[:, :1]).any(axis=1) & ~np.isnan(values[:, 0]))

"""Array types and small helpers."""

import math
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Array = TypeVar("Array", bound=NDArray[Any])


def read_only(array: Array) -> Array:
    """Return a view of the array that cannot be written to."""
    view = array.view()
    view.setflags(write=False)
    return view


def ratio(
    top: NDArray[Any] | float, bottom: NDArray[Any], otherwise: float | Floats = 0.0
) -> Floats:
    """Return `top / bottom`, with `otherwise` where the bottom is zero."""
    known = bottom != 0
    if isinstance(otherwise, float) and np.count_nonzero(known) == np.size(known):
        return np.asarray(top / bottom)  # the usual case, in a third of the time
    return np.where(known, top / np.where(known, bottom, 1), otherwise)


def rows_of(table: Array, rows: Bools | Ints | slice) -> Array:
    """Return `table[rows]`, by `take` where it applies, which is several times quicker."""
    if isinstance(rows, np.ndarray) and rows.dtype != bool:
        return cast(Array, table.take(rows, axis=0))
    return cast(Array, table[rows])


def repeating(table: Array, rows: Ints | range) -> Array:
    """Return rows of a cyclic table. NumPy's own wrapping slows down as the indices grow."""
    return cast(Array, table.take(np.asarray(rows, dtype=np.int64) % len(table), axis=0))


def mix(new: Floats, old: Floats, rows: Ints) -> Floats:
    """Return a copy of `new`, with the given rows taken from `old` if their shapes agree."""
    mixed = new.copy()
    if old.shape[1:] == new.shape[1:]:
        mixed[rows] = old[rows]
    return mixed


def sum_by(values: Floats | Ints | Bools, *axes: tuple[Ints, int]) -> Floats:
    """Sum values by group. Each axis of the result is a pair: the values' indices, and its size."""
    indices, shape = zip(*axes, strict=True)
    cells = indices[0]
    for index, size in axes[1:]:
        cells = cells * np.int64(size) + index
    return np.bincount(cells, values, math.prod(shape)).reshape(shape).astype(float, copy=False)


def sum_over_stays(by_day: Floats, first: Ints, length: Ints) -> Floats:
    """Sum a figure over the days of each stay, given their first days and lengths."""
    so_far = np.r_[0, by_day.cumsum()]
    return np.asarray(so_far[first + length] - so_far[first])


def sum_last(values: Floats, group: Ints, groups: int) -> Floats:
    """Sum the last axis by group, given the group of each of its entries."""
    rows = math.prod(values.shape[:-1])
    cells = np.arange(rows)[:, None] * groups + group
    sums = np.bincount(cells.ravel(), values.ravel(), rows * groups)
    return sums.reshape(*values.shape[:-1], groups) * 1.0

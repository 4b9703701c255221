"""Array types and small helpers."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Array = TypeVar("Array", bound=NDArray[Any])


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def ratio(
    top: NDArray[Any] | float, bottom: NDArray[Any], otherwise: float | Floats = 0.0
) -> Floats:
    """`top / bottom`, with `otherwise` where the bottom is zero."""
    known = bottom != 0
    return np.where(known, top / np.where(known, bottom, 1), otherwise)


def mix(new: Floats, old: Floats, rows: Ints) -> Floats:
    """`new`, with some rows put back from `old` if they are of the same shape."""
    mixed = new.copy()
    if old.shape[1:] == new.shape[1:]:
        mixed[rows] = old[rows]
    return mixed

"""Array types and two helpers."""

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

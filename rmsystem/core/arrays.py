"""Array types, and the compiler for loops that NumPy cannot express."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Array = TypeVar("Array", bound=NDArray[Any])
Function = TypeVar("Function", bound=Callable[..., Any])


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def ratio(top: NDArray[Any], bottom: NDArray[Any], otherwise: float | Floats = 0.0) -> Floats:
    """`top / bottom`, with `otherwise` where the bottom is zero."""
    known = bottom != 0
    return np.where(known, top / np.where(known, bottom, 1), otherwise)


def compiled(function: Function) -> Function:
    """Compile with Numba on first use, and keep the machine code on disk."""
    import numba  # slow to import, and many commands never need it

    return cast(Function, numba.njit(cache=True)(function))

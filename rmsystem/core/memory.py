"""Tables that take memory only for the rows in use, so that a long run keeps its numbering.

The system gives a page of memory when it is first written to, and takes it back on request. A table
can therefore have a row for every date of a run, and hold only the dates that still matter.
"""

import math
import mmap
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

SMALL = 2**22  # bytes; a smaller table is quicker to take from memory that is in use already


def lazy_zeros(shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
    """Return a table of zeros whose rows take no memory until they are written to."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < SMALL:
        return np.zeros(shape, dtype)
    pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    if hasattr(mmap, "MADV_HUGEPAGE"):  # large pages are quicker, and NumPy asks for them too
        with suppress(OSError):  # a kernel may be built without them
            pages.madvise(mmap.MADV_HUGEPAGE)
    return np.ndarray(shape, dtype, pages)


def release(table: NDArray[Any], rows: int) -> None:
    """Give up a table's first rows, of which each entry then reads as 0 or as it did before.

    Windows has no call for this, and moves pages that are no longer used to its paging file.
    """
    if not isinstance(table.base, mmap.mmap):
        table[:rows] = 0
    elif hasattr(mmap, "MADV_DONTNEED"):
        size = table[:rows].nbytes
        table.base.madvise(mmap.MADV_DONTNEED, 0, size - size % mmap.PAGESIZE)


def lengthened(table: NDArray[Any], rows: int, in_use: slice) -> NDArray[Any]:
    """Return a table of so many rows, which starts with a copy of the rows in use."""
    longer = lazy_zeros((rows, *table.shape[1:]), table.dtype)
    if table[in_use].any():
        longer[in_use] = table[in_use]
    return longer

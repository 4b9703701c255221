"""Named warnings for a method that could not do its job and did the next best thing."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Fallback(UserWarning):
    """A method fell back on a simpler rule. A study counts these by class."""


class AllClosed(Fallback):
    """Every curve closed, so the data give no upper limit to demand."""


class TooLittleOpen(Fallback):
    """A curve was not open for long enough to say anything of its demand."""


class NotConverged(Fallback):
    """A fit stopped at its limit of iterations."""


class NoHistory(Fallback):
    """No comparable date has been served yet."""


_tally: ContextVar[Counter[str] | None] = ContextVar("tally", default=None)


def fall_back(warning: Fallback) -> None:
    """Count the fallback inside a study; warn of it anywhere else."""
    tally = _tally.get()
    if tally is None:
        warnings.warn(warning, stacklevel=3)
    else:
        tally[type(warning).__name__] += 1


@contextmanager
def counting_fallbacks() -> Iterator[Counter[str]]:
    # Not `warnings.catch_warnings`, which is shared between threads.
    tally: Counter[str] = Counter()
    token = _tally.set(tally)
    try:
        yield tally
    finally:
        _tally.reset(token)

"""The logs of bookings and of offers, which grow at the end and are released at the start."""

from typing import Any, TypeVar

from numpy.typing import NDArray

from rmsystem.core.arrays import Ints, read_only
from rmsystem.core.history import Bookings, Offers
from rmsystem.core.memory import lengthened, release

Log = TypeVar("Log", Bookings, Offers)

FEWEST_ROWS = 2**14


def written(log: Log, logged: Ints) -> Log:
    """Return a read-only view of a log's rows so far."""
    rows = slice(logged.item())
    return _like(log, [read_only(column[rows]) for column in log])


def with_room(log: Log, first: int, logged: Ints, more: int) -> Log:
    """Return a log with room for more rows, and with those from `first` on.

    Compiled code cannot grow an array. Doubling it makes the copies rare.
    """
    in_use = slice(first, logged.item())
    if in_use.stop + more <= len(log.time):
        return log
    rows = max(in_use.stop + more, 2 * len(log.time), FEWEST_ROWS)
    return _like(log, [lengthened(column, rows, in_use) for column in log])


def release_until(time: float, log: Log, logged: Ints) -> int:
    """Give up the memory of a log's rows before a time, and return how many there are.

    A log is searched by time, so the rows that then read as 0 must all be before those kept.
    """
    rows = int(log.time[: logged.item()].searchsorted(time)) if time > 0 else 0
    for column in log:
        release(column, rows)
    return rows


def _like(log: Log, columns: list[NDArray[Any]]) -> Log:
    return type(log)(*columns)

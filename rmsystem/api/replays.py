"""Getting a booking log as a scenario."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from rmsystem.core.errors import InputError
from rmsystem.files.settings import validate
from rmsystem.logs.replay import Replay

if TYPE_CHECKING:
    from pandas import DataFrame


def load_replay(
    log: "str | Path | DataFrame",
    capacity: int,
    *,
    start: date | str | None = None,
    walk_cost: float = 1.0,
    date_format: str | None = None,
) -> Replay:
    """Load a booking log as a scenario that sells the log's own requests into `capacity` units.

    Arrivals from `start` on are measured. A walk costs the stay, plus `walk_cost` nights.
    """
    from rmsystem.files.booking_log import read_booking_log  # needs pandas, which is slow to load

    try:
        start = date.fromisoformat(start) if isinstance(start, str) else start
    except ValueError:
        raise InputError(f"--from (start in Python) must be YYYY-MM-DD, not {start!r}") from None
    bookings = read_booking_log(log, date_format)
    settings = {"capacity": capacity, "start": start, "walk_cost": walk_cost}
    name, description = Path(bookings.name).name, "A replay of the log's own requests"
    return validate(Replay, {"name": name, "description": description, "log": bookings, **settings})

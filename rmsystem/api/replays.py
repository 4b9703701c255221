"""Getting a booking log as a scenario."""

from collections.abc import Container, Iterable, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rmsystem.api.logs import LogSource, load_log
from rmsystem.core.errors import InputError, require
from rmsystem.files.privacy import derived
from rmsystem.files.scenarios.validation import validate
from rmsystem.logs.replay import Replay

if TYPE_CHECKING:
    from pandas import DataFrame


def load_replay(
    log: LogSource,
    capacity: int | None = None,
    *,
    start: date | str | None = None,
    end: date | str | None = None,
    walk_cost: float | None = None,
    must_accept: Iterable[str] | str | None = None,
    capacity_by_date: "str | Path | DataFrame | Mapping[date, int] | None" = None,
) -> Replay:
    """Load a booking log as a scenario that sells the log's own requests into `capacity` units.

    If the log was read with a property file, that gives the defaults for the capacity, the walk
    cost, the must-accept segments and the capacity by date.

    Args:
        log: A file, a DataFrame, or what `load_log` returned.
        capacity: The number of rooms, in one pool.
        start: The first arrival that is measured; earlier ones are history. By default the
            history is the log's first year, or about half of a log that is too short for that.
        end: The last arrival that is measured; later ones are skipped. By default it is the last
            date for which the log holds every booking.
        walk_cost: What a walk costs beyond the lost stay, in nights at its own rate. By
            default, 1.
        must_accept: The segments that no policy may choose to refuse.
        capacity_by_date: A table or mapping that replaces `capacity` on the dates that it lists.
    """
    first, last = as_date(start, "--from (start in Python)"), as_date(end, "--to (end in Python)")
    bookings = load_log(log)
    stored = bookings.settings
    capacity = stored.capacity if capacity is None else capacity
    require(
        capacity is not None, "give --capacity (capacity in Python), or a --property file with it"
    )
    must_accept = stored.must_accept if must_accept is None else must_accept
    capacity_by_date = stored.capacity_by_date if capacity_by_date is None else capacity_by_date
    capacity_source = capacity_by_date
    if not isinstance(capacity_by_date, Mapping | None):
        from rmsystem.files.tables.capacity import (
            read_capacity,  # needs pandas, which is slow to load
        )

        capacity_by_date = read_capacity(capacity_by_date, stored)
    replay = validate(
        Replay,
        {
            "name": bookings.name,
            "description": "A replay of the log's own requests",
            "log": bookings,
            "capacity": capacity,
            "capacity_by_date": capacity_by_date or {},
            "start": first,
            "end": last,
            "walk_cost": stored.walk_cost if walk_cost is None else walk_cost,
            "must_accept": [must_accept] if isinstance(must_accept, str) else list(must_accept),
        },
    )
    _check_dates(replay)
    return derived(replay, capacity_source)


def check_sweep(replay: Replay, keys: Container[str]) -> None:
    log = replay.bookings
    nights = np.arange(replay.first_measured, (log.start + log.length).max()).tolist()
    require(
        "capacity" not in keys or not nights or set(nights) - replay.capacity_by_date.keys(),
        "the capacity by date lists every night, so capacity changes nothing: vary capacity_factor",
    )


def as_date(day: date | str | None, option: str) -> date | None:
    try:
        day = date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError:
        raise InputError(f"{option} must be YYYY-MM-DD, not {day!r}") from None
    require(isinstance(day, date | None), f"{option} must be a date, not {day!r}")
    return day.date() if isinstance(day, datetime) else day


def _check_dates(replay: Replay) -> None:
    """A table of the wrong year would otherwise change nothing, and say nothing."""
    log, listed = replay.log, replay.capacity_by_date
    first, last = log.start.min().item(), (log.start + log.length - 1).max().item()
    if listed:
        require(
            any(first <= day <= last for day in listed),
            f"the capacity by date runs from {min(listed)} to {max(listed)}, and lists none of "
            f"the nights of {log.name}, {first} to {last}",
        )

"""Who may read what is derived from a file: nobody who may not read the file itself.

A `mode` here is the most that an output may allow. The umask may take more away.
"""

import stat
from pathlib import Path
from typing import TypeVar

from rmsystem.files.saving import PUBLIC
from rmsystem.industries.spec import Spec
from rmsystem.logs.booking_log import BookingLog

AnySpec = TypeVar("AnySpec", bound=Spec)


def mode_of(*sources: object) -> int:
    """The mode for what is derived from these files, logs and scenarios.

    Anything else, such as a DataFrame, sets no limit.
    """
    mode = PUBLIC
    for bits in map(_permissions, sources):
        if not bits & stat.S_IRGRP:
            mode &= ~stat.S_IRWXG
        if not bits & stat.S_IROTH:
            mode &= ~stat.S_IRWXO
    return mode


def derived(scenario: AnySpec, *sources: object) -> AnySpec:
    """Note on a scenario that it was made from these sources, and return it."""
    # Like a cached property, the note is no key of the scenario, so no file or digest holds it.
    vars(scenario)["_mode"] = mode_of(scenario, *sources)
    return scenario


def _permissions(source: object) -> int:
    match source:
        case str() | Path():
            return Path(source).stat().st_mode
        case BookingLog(mode=int(bits)):
            return bits
        case Spec():
            return int(vars(source).get("_mode", PUBLIC)) & mode_of(getattr(source, "log", None))
    return PUBLIC

"""Permissions of outputs, which must be no more readable than the files that they derive from.

A `mode` here is the widest set of permissions that an output may have. The umask may narrow it.
"""

import stat
from pathlib import Path
from typing import TypeVar

from rmsystem.files.saving import PUBLIC
from rmsystem.industries.spec import Spec
from rmsystem.logs.booking_log import BookingLog

AnySpec = TypeVar("AnySpec", bound=Spec)


def mode_of(*sources: object) -> int:
    """Return the mode for an output derived from these files, logs and scenarios.

    Any other source, such as a DataFrame, sets no limit.
    """
    mode = PUBLIC
    for bits in map(_permissions, sources):
        if not bits & stat.S_IRGRP:
            mode &= ~stat.S_IRWXG
        if not bits & stat.S_IROTH:
            mode &= ~stat.S_IRWXO
    return mode


def derived(scenario: AnySpec, *sources: object) -> AnySpec:
    """Record on a scenario the mode that these sources allow, and return the scenario."""
    # The mode is kept outside the scenario's fields, so that no saved file or digest includes it.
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

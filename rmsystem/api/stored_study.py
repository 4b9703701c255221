"""Opening a study from its folder."""

import warnings
from pathlib import Path

from rmsystem.api.study import Study
from rmsystem.core.errors import InputError, require
from rmsystem.core.printable import printable
from rmsystem.files.privacy import mode_of
from rmsystem.files.studies.store import Store
from rmsystem.study.statistics.cautions import StudyWarning


def load_study(folder: str | Path) -> Study:
    """Open a stored study, finished or not. No plug-in is needed, and no code is run.

    Args:
        folder: Where the study is stored. It is only read, so a run may be writing to it.
    """
    return _read(Store(folder))


def rebuild_study(folder: str | Path) -> Study:
    """Open a stored study, and write its tables and its report again."""
    store = Store(folder)
    store.mode = mode_of(store.require_study())
    with store.locked():  # before reading, or the study could be replaced in between
        study = _read(store)
        study._publish(store)
    return study


def _read(store: Store) -> Study:
    folder = printable(str(store.folder))
    identity, points = store.load()
    for path in store.load_results(points):
        raise InputError(f"{path} is damaged; run the study again to replace it")
    finished, wanted = (
        sum(len(point.finished) for point in points),
        sum(point.wanted for point in points),
    )
    require(finished, f"{folder}: no replication has finished yet")
    if finished < wanted:
        message = f"{folder}: only {finished} of {wanted} replications have finished"
        warnings.warn(message, StudyWarning, stacklevel=3)
    return Study([point for point in points if point.finished], identity, store.mode)

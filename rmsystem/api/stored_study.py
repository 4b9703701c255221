"""Opening a study from its folder."""

import warnings
from pathlib import Path

from rmsystem.api.study import Study
from rmsystem.core.errors import InputError, require
from rmsystem.files.studies.store import Store
from rmsystem.study.statistics.cautions import StudyWarning


def load_study(folder: str | Path) -> Study:
    """Open a stored study, finished or not. No plug-in is needed, and no code is run."""
    store = Store(folder)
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
        warnings.warn(message, StudyWarning, stacklevel=2)
    return Study([point for point in points if point.finished], identity)

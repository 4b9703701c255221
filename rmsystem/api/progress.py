"""Running a study's replications: showing progress, and storing each as it finishes."""

import warnings
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from rmsystem.files.store import Store
from rmsystem.study.campaign import Point, Workers, complete
from rmsystem.study.cautions import StudyWarning
from rmsystem.study.plan import Plan


def run_points(
    points: Sequence[Point],
    plans: Sequence[Plan],
    workers: Workers,
    store: Store | None,
    identity: dict[str, Any],
) -> None:
    def count() -> tuple[int, int]:
        return sum(min(len(point.done), point.wanted) for point in points), sum(
            point.wanted for point in points
        )

    console = Console(stderr=True)
    if store:
        store.save_manifest(identity, points)
        for path in store.load_results(points):
            warnings.warn(f"{path} is damaged, so it is run again", StudyWarning, stacklevel=3)
        if count()[0]:
            console.out(
                "Resuming: {} of {} replications had finished.".format(*count()), highlight=False
            )
    is_watched = console.is_terminal or console.is_jupyter
    columns = (
        *Progress.get_default_columns()[:2],
        MofNCompleteColumn(),
        Progress.get_default_columns()[-1],
    )
    finished, wanted = count()
    try:
        with (
            Progress(*columns, console=console, transient=True, disable=not is_watched) as bar,
            closing(complete(points, plans, workers)) as finishing,
        ):
            task = bar.add_task("Replications", completed=finished, total=wanted)
            for number, index in finishing:
                if store:
                    store.save_result(number, index, points[number].done[index])
                    if count()[1] != wanted:  # the precision asks for more
                        store.save_manifest(identity, points)
                finished, wanted = count()
                bar.update(task, completed=finished, total=wanted)
    except BaseException as error:
        if finished or isinstance(error, KeyboardInterrupt):
            kept = (
                f"They are in {store.folder}, and the same command resumes."
                if store
                else "To keep them another time, give --out."
            )
            error.add_note(f"{finished} of {wanted} replications had finished. {kept}")
        raise
    if store:
        store.save_manifest(identity, points)

"""Where replications run: on local processes, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Generator, Mapping
from concurrent.futures import BrokenExecutor
from typing import TypeVar

import joblib

from rmsystem.core.errors import WorkerError
from rmsystem.study.plan import Plan
from rmsystem.study.replication import Replication, replicate

Key = TypeVar("Key")
Tasks = Mapping[Key, tuple[Plan, int]]
Finished = Generator[tuple[Key, dict[int, Replication]], None, None]


def run_locally(tasks: Tasks[Key], jobs: int | None) -> Finished[Key]:
    """Yield each result as it finishes, from `jobs` processes (by default, one a core)."""
    workers = 1 if len(tasks) == 1 else jobs or joblib.cpu_count()
    pool = joblib.Parallel(
        min(workers, max(len(tasks), joblib.cpu_count())),
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_follow_parent,
        initargs=(os.getpid(),),
    )
    try:
        yield from pool(joblib.delayed(_keyed)(key, *task) for key, task in tasks.items())
    except BrokenExecutor as error:
        raise WorkerError(
            "a worker process died: it was killed, crashed or ran out of memory"
        ) from error


def _keyed(key: Key, plan: Plan, index: int) -> tuple[Key, dict[int, Replication]]:
    return key, replicate(plan, index)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()

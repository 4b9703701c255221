"""Replications on a Dask cluster. Dask exchanges pickles, so the cluster must be trusted."""

import time
from itertools import islice
from typing import Any

from rmsystem.core.errors import InputError, WorkerError
from rmsystem.study.fingerprint import package_digest
from rmsystem.study.plan import Plan
from rmsystem.study.replication import Replication, replicate
from rmsystem.study.workers import Finished, Key, Tasks

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60


def run_on_cluster(tasks: Tasks[Key], address: str) -> Finished[Key]:
    """Yield each result as it finishes. Dask reruns the work of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install rmsystem with its extra, as in pip install '.[dask]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}") from None
    except OSError:
        raise WorkerError(
            f"no Dask scheduler answered at {address} in {CONNECT_SECONDS} s"
        ) from None

    waiting, last_worker = iter(tasks.items()), time.monotonic()
    running: dict[Any, Key] = {}
    with client:
        try:
            while True:
                # Only a few tasks a thread are out at once, so that memory stays level.
                threads = sum(client.nthreads().values())
                for key, task in islice(waiting, max(2 * threads + 1 - len(running), 0)):
                    running[client.submit(_checked, package_digest(), *task, pure=False)] = key
                if not running:
                    return
                last_worker = time.monotonic() if threads else last_worker
                if time.monotonic() - last_worker > NO_WORKER_SECONDS:
                    raise WorkerError(f"{address} has had no worker for {NO_WORKER_SECONDS} s")
                for future in _wait_briefly(distributed, list(running)):
                    try:
                        result = future.result(timeout=1)
                    except TimeoutError:  # its worker died in between, so it is being rerun
                        continue
                    yield running.pop(future), result
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise WorkerError(f"the cluster at {address} failed: {error}") from error


def _wait_briefly(distributed: Any, futures: list[Any]) -> list[Any]:
    try:
        return list(distributed.wait(futures, timeout=1, return_when="FIRST_COMPLETED").done)
    except TimeoutError:
        return []


def _checked(digest: str, plan: Plan, index: int) -> dict[int, Replication]:
    if digest != package_digest():
        raise WorkerError(
            "a Dask worker has another version of rmsystem, so its numbers could differ"
        )
    return replicate(plan, index)

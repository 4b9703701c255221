"""A tiny study with a plug-in, and ways to watch it run."""

import time
from pathlib import Path

import psutil

TINY = ["littlewood", "--days", "3", "--warm-up", "2", "--plugin", "probe.py"]
STUDY = ["run", *TINY, "-p", "probe", "--replications", "8", "--json"]
STORED = [*STUDY, "--out", "out"]
PATIENCE = 120  # seconds; only a failing test waits so long


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return outcome


def results():
    return sorted(Path("out/results").glob("*.npz"))


def runs():
    """The process id and a mark of the replication, for each run that the probe began."""
    log = Path("runs.log")
    return [line.split() for line in log.read_text().splitlines()] if log.exists() else []


def contents(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

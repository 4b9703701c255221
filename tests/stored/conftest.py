import os
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE

import psutil
import pytest

from rmsystem import Study
from rmsystem.cli import main
from rmsystem.study.naming.methods import METHODS


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """With the plug-in in it. What that registers is forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    shutil.copy(Path(__file__).with_name("probe.py"), tmp_path)
    before = {kind: methods.copy() for kind, methods in METHODS.items()}
    yield
    for kind, methods in METHODS.items():
        methods.clear()
        methods.update(before[kind])


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs here, on one job, and leaves out the page, which takes a second to draw."""

    def call(*arguments):
        jobs = ["--jobs", "1"] if arguments[0] != "report" and "--jobs" not in arguments else []
        monkeypatch.setattr(sys, "argv", ["rmsystem", *arguments, *jobs])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    monkeypatch.setattr(Study, "_save_page", lambda study, store: None)
    return call


@pytest.fixture
def start():
    """Starts `python ARGUMENTS` in a process group of its own, which ends with the test."""
    started = []

    def call(*arguments, **options):
        options = {"stdout": PIPE, "stderr": PIPE, "text": True, **options}
        # A test run in the background ignores Ctrl-C, and its children would inherit that.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(psutil.Popen([sys.executable, *arguments], process_group=0, **options))
        signal.signal(signal.SIGINT, before)
        return started[-1]

    yield call
    for process in started:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        with process:  # closes its pipes, and waits
            pass

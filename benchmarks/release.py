"""The first release, run beside the current code as a baseline."""

import io
import os
import resource
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "4b62ccd"
ROOT = Path(__file__).parents[1]


def release() -> Path:
    """Unpack its package from the repository's history, and return the folder that holds it."""
    folder = ROOT / "build" / "release"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", COMMIT, "rmsystem"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def python(code: Path, *arguments: object, **environment: str) -> tuple[float, str]:
    """Run Python with the package in the folder `code`. Return its CPU time and what it printed."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return children.ru_utime + children.ru_stime

    before, command = used(), [sys.executable, *map(str, arguments)]
    printed = subprocess.check_output(
        command, cwd=code, env=os.environ | environment, stderr=subprocess.STDOUT, text=True
    )
    return used() - before, printed


def command_seconds(code: Path, *arguments: object) -> float:
    """Return the CPU time of one `rmsystem` command, with the package in the folder `code`."""
    return python(code, "-m", "rmsystem", *arguments)[0]

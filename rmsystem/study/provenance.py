"""The command and the versions with which a study was run."""

import platform
import shlex
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

# Those that affect results.
PACKAGES = ("rmsystem", "numpy", "scipy", "numba", "simpy", "pulp", "highspy")


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}}


def command() -> str:
    """How this process was started; empty in a notebook or at the prompt."""
    program = Path(sys.argv[0] if sys.argv else "")
    if "rmsystem" in (program.stem, program.parent.name if program.stem == "__main__" else None):
        return shlex.join(["rmsystem", *sys.argv[1:]])
    is_script = program.suffix == ".py" and program.stem not in ("__main__", "ipykernel_launcher")
    return shlex.join(["python", program.name, *sys.argv[1:]]) if is_script else ""

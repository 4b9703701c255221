"""The command and the versions with which a study was run."""

import os
import platform
import re
import shlex
import sys
from functools import cache
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path

# The packages whose versions can affect results.
PACKAGES = ("rmsystem", "numpy", "scipy", "numba", "simpy", "pulp", "highspy")


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python and of `PACKAGES`, by name."""
    return {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}}


def command() -> str:
    """Return the command that started this process, or "" in a notebook or at the prompt."""
    arguments = sys.argv[1:]
    program = Path(sys.argv[0] if sys.argv else "")
    if "rmsystem" in (program.stem, program.parent.name if program.stem == "__main__" else None):
        return without_folders(["rmsystem", *arguments])
    is_script = program.suffix == ".py" and program.stem not in ("__main__", "ipykernel_launcher")
    return without_folders(["python", program.name, *arguments]) if is_script else ""


def without_folders(words: list[str]) -> str:
    """Join a command's words, cutting paths to file names, since a path often names a person."""
    return shlex.join(_without_folder(*pair) for pair in pairwise(["", *words]))


def _without_folder(previous: str, argument: str) -> str:
    """Cut a path that is the whole argument, or follows an equals sign as in `--set=legs=PATH`."""
    if previous == "--out":
        return "DIR"
    if argument.startswith("--out="):
        return "--out=DIR"
    for start in (0, *(sign.end() for sign in re.finditer("=", argument))):
        text = argument[start:].strip("'\"")
        # A slash alone proves nothing, since policies and date formats have them too.
        is_file = re.fullmatch(r"[^=]*\.(csv|gz|ods|py|toml|txt|xls[bx]?)", text, re.IGNORECASE)
        if (
            is_file
            or Path(text).anchor
            or text.startswith(("~", "./", "../"))
            or os.path.lexists(text)
        ):
            return argument[:start] + Path(text).name
    return argument

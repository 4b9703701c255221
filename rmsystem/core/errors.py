"""The ways in which a study fails."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

MAX_CELLS = 50_000_000


class InputError(ValueError):
    """A file, setting or name is wrong. The message gives the place and the cause."""


class PolicyError(RuntimeError):
    """A method raised, or returned something that cannot be used."""


class WorkerError(RuntimeError):
    """A process or cluster that ran replications was lost."""


def require(holds: object, message: str) -> None:
    if not holds:
        raise InputError(message)


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest valid ones."""
    choices = list(dict.fromkeys(valid))
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = [by_lower_case[near] for near in get_close_matches(name.lower(), by_lower_case, n=3)]
    if nearest:
        return InputError(f"unknown {kind} {name!r}; did you mean {' or '.join(nearest)}?")
    return InputError(f"unknown {kind} {name!r}; choose from {', '.join(choices) or 'nothing'}")


def check_cells(cells: int, table: str, keys: str) -> None:
    """Refuse a table that is too large, before it is allocated."""
    require(
        cells <= MAX_CELLS,
        f"{table} needs {cells:,} cells, above the limit of {MAX_CELLS:,}: reduce {keys}",
    )


def was_interrupted(error: BaseException | None) -> bool:
    """Whether Ctrl-C lies behind an error: inside compiled code it surfaces as another kind."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def describe(error: BaseException) -> str:
    """An error from a method, with the last place that it passed in the user's own code."""
    if isinstance(error, PolicyError):
        return str(error)
    origin = error
    while origin.__cause__ is not None:  # SimPy raises a copy
        origin = origin.__cause__
    ours = str(Path(__file__).parents[1])
    frames = [
        frame
        for frame in traceback.extract_tb(origin.__traceback__)
        if not frame.filename.startswith(ours) and "-packages" not in frame.filename
    ]
    if not frames:
        return repr(error)
    last = frames[-1]
    return f"{error!r} in {last.name} ({Path(last.filename).name}, line {last.lineno})"

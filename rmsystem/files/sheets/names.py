"""Names that may be one name, typed in two ways."""

from collections.abc import Iterable

from rmsystem.files.cells.cell import keyword
from rmsystem.files.input_warning import warn


def warn_of_look_alikes(source: str, names: Iterable[str], kind: str) -> None:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (first := spellings.setdefault(keyword(name) or name, name)) != name:
            warn(f"{source}: {first!r} and {name!r} look alike, and are taken as two {kind}")

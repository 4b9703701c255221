"""The scenarios that ship in the package."""

import json
from importlib.resources import files
from pathlib import Path

from rmsystem.core.errors import unknown_name
from rmsystem.files.scenarios.network_tables import READERS

BUILT_IN = Path(str(files("rmsystem.industries") / "builtin"))


def built_in_names() -> list[str]:
    return sorted(file.stem for file in BUILT_IN.glob("*.toml"))


def built_in_text(name: str) -> str:
    if name not in built_in_names():
        raise unknown_name("scenario", name, built_in_names())
    return (BUILT_IN / f"{name}.toml").read_text(encoding="utf-8")


def built_in_files(name: str, path: Path) -> dict[Path, str]:
    """A copy of a built-in scenario at `path`, and of its tables beside it."""
    copies = {path: built_in_text(name)}
    for key in READERS:
        table, copy = BUILT_IN / f"{name}-{key}.csv", path.with_name(f"{path.stem}-{key}.csv")
        if table.exists():
            quoted = json.dumps(copy.name, ensure_ascii=False)
            copies[path] = copies[path].replace(f'"{table.name}"', quoted)
            copies[copy] = table.read_text(encoding="utf-8")
    return copies

"""The origin of a source file (this package, Python or another package), and digests of source."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

OUR_FOLDER = Path(__file__).parents[1]


class Installation(NamedTuple):
    """The location and version of an installed package."""

    root: Path  # the top-level package's folder, or the module's file
    version: str


def source_digest(root: Path, without: Iterable[str] = ()) -> str:
    """Return a digest of one file, or of a folder's Python files outside the given subfolders."""
    skipped, total = set(without), hashlib.sha256()
    for file in sorted(root.rglob("*.py")) if root.is_dir() else [root]:
        name = file.relative_to(root)
        if file.is_file() and skipped.isdisjoint(name.parts[:1]):
            source = file.read_bytes().replace(b"\r\n", b"\n")  # Git may convert line endings
            total.update(repr((name.parts, len(source))).encode() + source)
    return total.hexdigest()[:16]


def is_standard(file: Path) -> bool:
    """Tell whether the file belongs to Python's standard library."""
    library = sysconfig.get_path("stdlib")
    # The folder of installed packages may lie inside that of the standard library.
    return file.is_relative_to(library) and _top_name(file, library) in sys.stdlib_module_names


def installation_of(file: Path) -> Installation | None:
    """Return the installed package that holds the file, according to the installer's records."""
    from importlib.metadata import distribution  # it is slow to load, and `--help` needs none

    for root in (file, *file.parents)[:-1]:
        for name in _distributions().get(_top_name(root, root.parent), ()):
            installed = distribution(name)
            if Path(str(installed.locate_file(root.name))).resolve() == root.resolve():
                return Installation(root, installed.version)
    return None


def _top_name(file: Path, folder: str | Path) -> str:
    return file.relative_to(folder).parts[0].partition(".")[0]


def _distributions() -> dict[str, list[str]]:
    return _distributions_on(tuple(sys.path))


@cache
def _distributions_on(path: tuple[str, ...]) -> dict[str, list[str]]:
    """Return the distributions that provide each top-level name. The path only keys the cache."""
    from importlib.metadata import packages_distributions

    return dict(packages_distributions())

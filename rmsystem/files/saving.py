"""Writing files so that a failure loses nothing, and users' text stays text."""

import codecs
import csv
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rmsystem.core.errors import require

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def save_bytes(path: Path, data: bytes) -> None:
    with _replacing(path) as file:
        file.write(data)


def save_text(path: Path, text: str) -> None:
    save_bytes(path, text.encode(errors="replace"))  # a file's name need not be valid Unicode


def save_csv(path: Path, rows: Iterable[Mapping[str, object]]) -> None:
    with _replacing(path) as file:
        write_csv(file, rows)


def write_csv(file: BinaryIO, rows: Iterable[Mapping[str, object]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    writer = csv.writer(codecs.getwriter("utf-8")(file, "replace"))
    for number, row in enumerate(rows):
        if number == 0:
            writer.writerow(map(_inert, row))
        writer.writerow(map(_inert, row.values()))


def save_new(files: Mapping[Path, bytes], overwrite: bool) -> None:
    """Save all, or none if one would replace other content unasked."""
    for path, data in files.items():
        require(not path.is_dir(), f"{path}: this is a folder, not a file")
        require(
            overwrite or not path.exists() or path.read_bytes() == data,
            f"{path} exists already; choose another name, or add --overwrite (overwrite in Python)",
        )
    for path, data in files.items():
        save_bytes(path, data)


def unguarded(text: str) -> str:
    """The text that `save_csv` was given."""
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """Write beside the file, then rename: the old one stays whole if the disk fills."""
    beside = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with beside.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        beside.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            beside.unlink()


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

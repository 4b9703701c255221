"""The bytes and the text of a file, however it was compressed."""

import gzip
import re
import unicodedata
import zlib
from pathlib import Path

from rmsystem.core.errors import InputError, require
from rmsystem.files.encoding import decode

MAX_BYTES = 10**9

_GZIP_MARK = b"\x1f\x8b"
_CHUNK_BYTES = 2**20
_FENCE = re.compile(r"\A(\s*)```.*(\n(?s:.*)\n)```\s*\Z")


def read_text(path: Path) -> str:
    """A typed file's text, less what copying it from a page adds. Lines keep their numbers."""
    text = unicodedata.normalize("NFC", decode(read_bytes(path), str(path)))
    return _FENCE.sub(r"\1\2", re.sub("[\u00a0\u202f]", " ", text).replace("\u200b", ""))


def read_bytes(path: Path) -> bytes:
    """The file's bytes, decompressed if it is gzipped, whatever its name says."""
    try:
        require(not path.is_dir(), f"{path}: this is a folder, not a file")
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek().startswith(_GZIP_MARK) else file
            chunks, size = [], 0
            while chunk := stream.read(_CHUNK_BYTES):
                chunks.append(chunk)
                size += len(chunk)
                require_within_limit(size, str(path))
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror})") from None
    return b"".join(chunks)


def require_within_limit(size: int, name: str) -> None:
    require(size <= MAX_BYTES, f"{name}: the file holds more than 1 GB when decompressed")

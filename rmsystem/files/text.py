"""The bytes and the text of a file, however it was compressed or encoded."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from rmsystem.core.errors import InputError, require

MAX_BYTES = 10**9

_GZIP_MARK = b"\x1f\x8b"
_CHUNK_BYTES = 2**20
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: Path) -> str:
    """The file's text, with every line ending turned into a newline."""
    return decode(read_bytes(path), str(path))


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


def decode(data: bytes, name: str) -> str:
    not_text = f"{name}: this is not text in UTF-8, UTF-16 or Windows-1252"
    try:
        text = _decode(data)
    except UnicodeDecodeError:
        raise InputError(not_text) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS programs end a file with Ctrl-Z
    require(text.strip(), f"{name}: the file is empty")
    # Windows-1252 decodes almost any bytes, so junk shows by its share of control characters.
    opening = text[:4096]
    require(len(_CONTROL_CHARACTER.findall(opening)) < len(opening) / 25, not_text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    # Without a byte-order mark, UTF-16 shows in the zero half of its first character.
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252")

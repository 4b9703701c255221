"""The bytes of a file, which may be gzipped, and the text of a typed file."""

import gzip
import io
import re
import unicodedata
import zlib
from pathlib import Path

from rmsystem.core.errors import InputError, require

MAX_BYTES = 10**9

_GZIP_MARK = b"\x1f\x8b"
_CHUNK_BYTES = 2**20
_FENCE = re.compile(r"\A(\s*)```.*(\n(?s:.*)\n)```\s*\Z")


def read_text(path: Path) -> str:
    """Read a UTF-8 file, less what copying it from a page adds. Lines keep their numbers."""
    try:
        text = io.TextIOWrapper(io.BytesIO(read_bytes(path)), "utf-8-sig").read()
    except UnicodeDecodeError as error:
        line = 1 + error.object.count(b"\n", 0, error.start)
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Open the file in an editor, choose "
            "Save as with the encoding UTF-8, and try again"
        ) from None
    require(text.strip(), f"{path}: the file is empty")
    text = re.sub("[\u00a0\u202f]", " ", unicodedata.normalize("NFC", text))
    return _FENCE.sub(r"\1\2", text.replace("\u200b", ""))


def read_bytes(path: Path) -> bytes:
    """Read a file, and decompress it if it is gzipped, whatever its name says."""
    try:
        require(not path.is_dir(), f"{path}: this is a folder, not a file")
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek().startswith(_GZIP_MARK) else file
            chunks = []
            while chunk := stream.read(_CHUNK_BYTES):
                chunks.append(chunk)
                require_within_limit(stream.tell(), str(path))
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror})") from None
    return b"".join(chunks)


def require_within_limit(size: int, name: str) -> None:
    """Refuse a file of so many bytes if that is over the limit."""
    require(size <= MAX_BYTES, f"{name}: the file holds more than 1 GB when decompressed")

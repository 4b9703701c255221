"""From bytes to text, whatever the encoding."""

import codecs
import re
from contextlib import suppress

from rmsystem.core.errors import InputError, require
from rmsystem.core.input_warning import warn

# UTF-32's marks come first, since one of them starts with one of UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_CODE_PAGES = [
    *(f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950, 850)),
    *("gb18030", "mac_roman"),
]
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def decode(data: bytes, name: str) -> str:
    """The text, with every line ending turned into a newline."""
    not_text = f"{name}: this is not text in any encoding that we know; save it as UTF-8"
    try:
        text, guess = _decode(data)
    except UnicodeDecodeError:
        raise InputError(not_text) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS programs end a file with Ctrl-Z
    require(text and not text.isspace(), f"{name}: the file is empty")
    # A code page decodes almost any bytes, so junk shows by its share of control characters.
    opening = text[:4096]
    require(len(_CONTROL_CHARACTER.findall(opening)) < len(opening) / 25, not_text)
    if guess:
        warn(f"{name}: the encoding seems to be {guess}; if names look wrong, save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(data: bytes) -> tuple[str, str | None]:
    """The text, and its encoding if that is a guess."""
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return data.decode(encoding), None
    # Without a byte-order mark, UTF-16 shows in the zero half of its first character.
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le"), None
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8"), None
    data = data.removeprefix(codecs.BOM_UTF8)
    # A guess from a few accents is often wrong, so Western text is taken at its word.
    if not _NOT_WESTERN.search(data):
        return data.decode("cp1252"), None
    guess = _likeliest_code_page(data)
    return data.decode(guess), guess


def _likeliest_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Dates and numbers would drown the few words that tell.
    words = dict.fromkeys(re.findall(rb"[\x80-\xff][^,;\t\r\n]*", data[:10_000_000]))
    for match in from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES, threshold=0.5):
        with suppress(UnicodeDecodeError):
            data.decode(match.encoding)
            return match.encoding
    return "cp1252"

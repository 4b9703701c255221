"""One cell of a table: text as it was typed, or a value that a workbook or DataFrame held."""

import re
import tomllib
import unicodedata
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

# A fraction or a date that is already typed stays so, since as text it could be ambiguous.
Cell = str | float | date

WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))

NO_VALUE = {word.upper() for word in WORDS["no_value"]}
CURRENCY = (
    r"(?i:(?:US|AU|CA|NZ|HK|MX|[ACRS])?\$|[£¥฿\u20a0-\u20c0]|zł|Kč|\bkr\b\.?"
    rf"|(?<![A-Z])(?:{'|'.join(WORDS['currencies'].split())})(?![A-Z]))"
)

_INVISIBLE = re.compile(r"[\u200b\ufeff]|\x1b\[[\d;]*m")  # the last is a terminal's colour code


def to_cell(value: object) -> Cell:
    """Convert a value from a workbook or DataFrame. A whole number becomes text, as in a CSV."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, timedelta):
        return to_cell(value / timedelta(days=1))
    if isinstance(value, float | np.floating):
        return str(int(value)) if value.is_integer() else float(value)
    return "" if value is None else str(value)


def tidy(cell: Cell) -> str:
    """Return the cell's text without padding, and with one spelling for each accent."""
    text = str(cell)
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).strip()


def keyword(cell: Cell) -> str:
    """Return what is left to compare when case, spaces and punctuation do not count.

    >>> keyword(" No-Show"), keyword("-1")
    ('noshow', '-1')
    """
    text = unicodedata.normalize("NFKC", tidy(cell)).casefold()
    return re.sub(r"[\W_]", "", text) if re.search(r"[^\W\d]", text) else text.strip()

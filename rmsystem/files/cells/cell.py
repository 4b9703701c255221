"""One cell of a table: text as it was typed, or a value that a spreadsheet or DataFrame held."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, timedelta

import numpy as np

# A fraction or a date that is already typed stays so, since as text it could be ambiguous.
Cell = str | float | date

_UNSEEN = re.compile(r"[\0\u200b\ufeff]|\x1b\[[\d;]*m")  # the last is a terminal's colour code


def to_cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, timedelta):
        return to_cell(value / timedelta(days=1))
    if isinstance(value, float | np.floating):
        return str(int(value)) if value.is_integer() else float(value)
    return "" if value is None else str(value)


def tidy(cell: Cell) -> Cell:
    """Drop the padding, and give each accent one spelling."""
    if not isinstance(cell, str):
        return cell
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFC", _UNSEEN.sub("", cell)).strip()


def all_tidy(cells: Sequence[Cell]) -> list[Cell]:
    texts = [cell for cell in cells if type(cell) is str]
    joined = "".join(texts)
    if len(texts) == len(cells) and joined.isascii() and joined.isprintable():
        return list(map(str.strip, texts))  # most columns, and several times quicker
    return list(map(tidy, cells))


def is_blank(cell: Cell) -> bool:
    """Whether the cell holds only spaces and dashes. A row of these is a gap or a ruled line."""
    return not str(cell).replace("-", "").strip()


def keyword(cell: Cell) -> str:
    """What is left to compare when case, spaces and punctuation do not count.

    >>> keyword(" No-Show"), keyword("-1")
    ('noshow', '-1')
    """
    text = unicodedata.normalize("NFKC", str(cell)).casefold()
    return re.sub(r"[\W_]", "", text) if re.search(r"[^\W\d]", text) else text.strip()

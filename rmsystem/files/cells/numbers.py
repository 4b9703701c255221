"""Numbers as people write them."""

import re
from collections.abc import Sequence
from math import nan

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.files.cells.cell import Cell
from rmsystem.files.cells.notation import read_all

CURRENCY = re.compile(
    r"(?:US|AU|CA|NZ|HK|[ACRS])?\$|[£¥\u20a0-\u20c0]|zł|Kč|\bkr\b\.?"
    r"|(?<![A-Z])(?:AED|AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HKD|HUF|INR|JPY|MXN|NOK|NZD|PLN|SEK"
    r"|SGD|THB|TRY|USD|ZAR)(?![A-Z])",
    re.IGNORECASE,
)

_GROUP_MARKS = " \u00a0\u2009\u202f'\u2019"
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # to ASCII
_NEGATIVE = re.compile(r"\((.+)\)|[-\u2212\u2013](.+)|(.+)-")


class _Notation:
    def __init__(self, decimal: str, thousands: str) -> None:
        groups = thousands + _GROUP_MARKS
        whole = rf"\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+"
        self._pattern = re.compile(
            rf"\+?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
        )
        self._plain = str.maketrans(decimal, ".", groups)

    def read(self, text: str) -> float:
        return float(text.translate(self._plain)) if self._pattern.fullmatch(text) else nan


_POINT = _Notation(decimal=".", thousands=",")
_COMMA = _Notation(decimal=",", thousands=".")
_PLAIN = r"(?:-?\d++(?:[MARK](?:\d{4,}+|\d\d?))?\n)*+"  # three decimals could be thousands


def all_number_readings(cells: Sequence[Cell]) -> Floats:
    """`number_readings` of each cell. Most columns are plain, and ten times quicker as a whole."""
    lines = "".join([f"{cell}\n" if type(cell) is str else "?" for cell in cells])
    for notation, mark in enumerate(".,"):
        if re.fullmatch(_PLAIN.replace("MARK", mark), lines) and lines.count("\n") == len(cells):
            texts = lines.replace(",", ".").split()
            values = np.repeat(np.fromiter(map(float, texts), float)[:, None], 2, axis=1)
            values[["." in text for text in texts], 1 - notation] = nan
            return values
    return read_all(cells, number_readings)


def number_readings(cell: Cell) -> tuple[float, float]:
    """The cell's value with a decimal point and with a decimal comma; NaN where it has none.

    >>> number_readings("1.234"), number_readings("€ 12,50")
    ((1.234, 1234.0), (nan, 12.5))
    """
    if isinstance(cell, float):
        return cell, cell
    text, sign = _without_currency(str(cell).translate(_FULL_WIDTH)), 1
    if negative := _NEGATIVE.fullmatch(text):
        text, sign = "".join(negative.groups("")).strip(), -1
    return sign * _POINT.read(text), sign * _COMMA.read(text)


def currency_of(cell: Cell) -> str:
    """The currency that the cell names, or an empty string."""
    found = CURRENCY.search(str(cell))
    return found[0].upper() if found else ""


def _without_currency(text: str) -> str:
    # A sign between digits stays, so that 12€50 is refused instead of read as 1250.
    before, *after = CURRENCY.split(text, maxsplit=1)
    if not after or (re.search(r"\d", before) and re.search(r"\d", after[0])):
        return text
    return before.strip() + after[0].strip()

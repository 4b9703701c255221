"""Dates as people write them, read as days since 1970 so that NaN can stand for no date."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from math import nan

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import require
from rmsystem.files.cells.cell import Cell
from rmsystem.files.cells.months import MONTHS, plain_letters
from rmsystem.files.cells.notation import fitting, read_all

_EPOCH = date(1970, 1, 1).toordinal()
_DECADE = 3653  # days
_SERIAL_OF_EPOCH = 25_569  # in a spreadsheet's count of days

_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_ALL_ISO = re.compile(r"(?:(?:[12]\d{3}-\d\d-\d\d)?\n)*+")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_COMPACT = re.compile(r"(19\d\d|20\d\d)(\d\d)(\d\d)")
_SERIAL = re.compile(r"([2-6]\d{4})(?:[.,]\d+)?")
_THREE_PARTS = re.compile(r"[-/., ]{1,2}".join([r"(\d{1,4}|[a-z]+)"] * 3) + r"\.?")
_WEEKDAY_OR_ORDINAL = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+|(?<=\d)(?:st|nd|rd|th|er)\b| (?:de|of)(?= )|日$"
)
_JOINT = re.compile(r"(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)|[年月]")  # as in 31JAN24
_TIME = re.compile(
    r"(?:T|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?"
    r"(?: ?(?:Z|UTC|GMT|[-+]\d\d:?(?:\d\d)?))?$",
    re.IGNORECASE,
)


def all_date_readings(cells: Sequence[Cell], date_format: str | None) -> Floats:
    """The readings of each cell. ISO dates are ten times quicker as a whole column."""
    if date_format is not None:
        return read_all(cells, _readings_in_format(date_format))
    if _ALL_ISO.fullmatch("".join([f"{cell}\n" for cell in cells])):
        with suppress(ValueError):
            days = np.array(cells, dtype="datetime64[D]")
            return np.tile(np.where(np.isnat(days), nan, days.astype(float))[:, None], 3)
    return read_all(cells, date_readings)


def date_readings(cell: Cell) -> tuple[float, float, float]:
    """The cell's day if the day, the month or the year comes first; NaN where it has none.

    A spelling that leaves no doubt has the same day in all three.

    >>> date_readings("01/02/1970"), date_readings("2 Jan 1970")
    ((31, 1, nan), (1, 1, 1))
    """
    if isinstance(cell, date):
        return (cell.toordinal() - _EPOCH,) * 3
    text = str(cell)
    if found := _YEAR_LAST.fullmatch(text):  # common, and several times quicker
        one, other, year = map(int, found.groups())
        return _number(year, other, one), _number(year, one, other), nan
    if found := _ISO.fullmatch(text) or _COMPACT.fullmatch(text):
        return (_day(*found.groups()),) * 3
    if found := _SERIAL.fullmatch(text):
        return (int(found[1]) - _SERIAL_OF_EPOCH,) * 3
    text = _WEEKDAY_OR_ORDINAL.sub("", plain_letters(_without_time(text)))
    found = _THREE_PARTS.fullmatch(_JOINT.sub(" ", text))
    if not found:
        return nan, nan, nan
    first, second, third = found.groups()
    if first in MONTHS:
        return (_day(third, first, second),) * 3
    if len(first) == 4:
        return (_day(first, second, third),) * 3
    if second in MONTHS:
        return (_day(third, second, first),) * 3
    return _day(third, second, first), _day(third, first, second), _day(first, second, third)


def plausible(readings: Floats) -> Bools:
    """The notations that fit a column, but for one that takes days for years and spans decades."""
    fits, read = fitting(readings), readings[~np.isnan(readings).all(axis=1)]
    if not (fits.any() and len(read)):
        return fits
    spans = np.ptp(read, axis=0)
    return np.asarray(fits & (spans <= 3 * spans[fits].min() + _DECADE))


def day_from_parts(year: str, month: str, day: str) -> float:
    """Like one of `date_readings`, for a date that is spread over three columns."""
    return _day(
        *(plain_letters(part).removesuffix(".0").rstrip(".") for part in (year, month, day))
    )


def _readings_in_format(date_format: str) -> Callable[[Cell], tuple[float]]:
    """Like `date_readings`, with the one reading that a `strptime` format gives."""
    require(
        _holds_a_whole_date(date_format),
        f"the date format {date_format!r} must give the day, month and year, as %d/%m/%Y does",
    )
    # ISO dates can stand beside the user's format, unless they could be mistaken for it.
    formats = [date_format] if date_format.startswith("%Y-") else [date_format, "%Y-%m-%d"]

    def read(cell: Cell) -> tuple[float]:
        if isinstance(cell, date):
            return (cell.toordinal() - _EPOCH,)
        for form in formats:
            for text in (_without_time(str(cell)), str(cell)):
                with suppress(ValueError):
                    return (datetime.strptime(text, form).toordinal() - _EPOCH,)
        return (nan,)

    return read


def example_formats(cell: Cell) -> str:
    """The formats to offer for a date whose day and month could be swapped.

    >>> example_formats("01.02.24")
    "'%d.%m.%y' or '%m.%d.%y'"
    """
    found = re.search(r"\d+(\D+)\d+(\D+)(\d+)", str(cell))
    first, second, year = found.groups() if found else ("/", "/", "2024")
    ending = second + ("%Y" if len(year) == 4 else "%y")
    return f"'%d{first}%m{ending}' or '%m{first}%d{ending}'"


def _holds_a_whole_date(date_format: str) -> bool:
    sample = datetime(2024, 11, 23, tzinfo=UTC)
    try:
        return datetime.strptime(sample.strftime(date_format), date_format).date() == sample.date()
    except (ValueError, re.error):
        return False


def _without_time(text: str) -> str:
    return _TIME.sub("", " ".join(text.split()))


def _day(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2:
        return nan
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as strptime does
        return _number(century + int(year), MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return nan


def _number(year: int, month: int, day: int) -> float:
    try:
        return date(year, month, day).toordinal() - _EPOCH if month <= 12 else nan
    except ValueError:
        return nan

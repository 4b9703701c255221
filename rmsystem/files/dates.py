"""Dates as people write them, read as days since 1970 so that NaN can stand for no date."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime
from math import nan

from rmsystem.core.errors import require
from rmsystem.files.cells import Cell

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25_569  # in a spreadsheet's count of days

# Not `calendar.month_name`, which follows the machine's locale.
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:letters]: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for letters in (3, 4, None)
}

_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_COMPACT = re.compile(r"(19\d\d|20\d\d)(\d\d)(\d\d)")
_SERIAL = re.compile(r"([2-6]\d{4})(?:[.,]\d+)?")
_THREE_PARTS = re.compile(r"[-/., ]{1,2}".join([r"(\d{1,4}|[a-z]+)"] * 3) + r"\.?")
_WEEKDAY_OR_ORDINAL = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+|(?<=\d)(?:st|nd|rd|th)\b"
)
_TIME = re.compile(
    r"(?:T|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?"
    r"(?: ?(?:Z|UTC|GMT|[-+]\d\d:?(?:\d\d)?))?$",
    re.IGNORECASE,
)


def date_readings(cell: Cell) -> tuple[float, float, float]:
    """The cell's day if the day, the month or the year comes first; NaN where it has none.

    A spelling that leaves no doubt has the same day in all three.

    >>> date_readings("01/02/1970"), date_readings("2 Jan 1970")
    ((31, 1, nan), (1, 1, 1))
    """
    if isinstance(cell, date):
        return (cell.toordinal() - _EPOCH,) * 3
    text = str(cell)
    if found := _ISO.fullmatch(text) or _COMPACT.fullmatch(text):
        return (_day(*found.groups()),) * 3
    if found := _SERIAL.fullmatch(text):
        return (int(found[1]) - _SERIAL_OF_EPOCH,) * 3
    found = _THREE_PARTS.fullmatch(_WEEKDAY_OR_ORDINAL.sub("", _without_time(text).lower()))
    if not found:
        return nan, nan, nan
    first, second, third = found.groups()
    if first in _MONTHS:
        return (_day(third, first, second),) * 3
    if len(first) == 4:
        return (_day(first, second, third),) * 3
    if second in _MONTHS:
        return (_day(third, second, first),) * 3
    return _day(third, second, first), _day(third, first, second), _day(first, second, third)


def day_from_parts(year: str, month: str, day: str) -> float:
    """Like one of `date_readings`, for a date that is spread over three columns."""
    return _day(year, month.lower().rstrip("."), day)


def readings_in_format(date_format: str) -> Callable[[Cell], tuple[float]]:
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
        full_date = date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return nan
    return full_date.toordinal() - _EPOCH

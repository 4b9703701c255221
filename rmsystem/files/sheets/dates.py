"""Dates, as days since 1970, so that NaN can stand for a cell that is not a date."""

import calendar
import re
from datetime import date, datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import require
from rmsystem.files.sheets.cells import WORDS

# For each shape of a date, its format if the day, the month or the year comes first.
FORMATS = {
    r"\d{4} \d+ \d+": ["%Y %m %d"] * 3,
    r"\d\d? \d+ \d{4}": ["%d %m %Y", "%m %d %Y"],
    r"\d\d? \d+ \d\d?": ["%d %m %y", "%m %d %y", "%y %m %d"],
    r"\d{4} \D+ \d+": ["%Y %b %d"] * 3,
    r"\d\d? \D+ \d{4}": ["%d %b %Y"] * 3,
    r"\d\d? \D+ \d\d": ["%d %b %y"] * 3,
    r"\D+ \d+ \d{4}": ["%b %d %Y"] * 3,
    r"\D+ \d+ \d\d": ["%b %d %y"] * 3,
}
_TIME = re.compile(r"(?<=\d)(?:T|,?\s+)\d\d?[:.h]\d\d(?!\d|\.\d{4}).*")
# What databases and spreadsheets write for a date that was never set.
_NEVER = re.compile(
    r"(?!.*20\d\d)(?:.*\b(?:000[01]|1753|1899|1900|9999)\b|(?:1970\D01\D01|0?1\D0?1\D1970|[0\W]*)$)"
)
_FILLER = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b"
_MONTHS = {
    name[:letters]: calendar.month_abbr[number]
    for names in WORDS["months"]
    for number, name in enumerate(names.split(), start=1)
    for letters in (3, 4, None)
    if name[:letters] != "jui"  # June or July
}


def day_text(text: str) -> str:
    """Drop the time of day. A stand-in for no date, such as 1900-01-01, becomes empty."""
    text = _TIME.sub("", text) if len(text) > 10 else text
    return "" if _NEVER.match(text) else text


def date_readings(
    texts: NDArray[np.object_], day_zero: date, date_format: str | None = None
) -> Floats:
    """Read each text with the day, the month and the year first.

    Args:
        texts: The dates, without times of day.
        day_zero: The date from which a spreadsheet's day numbers count.
        date_format: It decides for the dates that fit it, and gives the order of the others.

    >>> date_readings(np.array(["01/02/1971", "2 Jan 1971"]), date(1899, 12, 30)).tolist()
    [[396.0, 366.0, nan], [366.0, 366.0, 366.0]]
    """
    codes, texts = pd.factorize(texts)
    readings = np.tile(_days(texts, "%Y-%m-%d")[:, None], 3)
    if (is_other := np.isnan(readings[:, 0]) & (texts != "")).any():
        readings[is_other] = _by_shape(pd.Series(texts[is_other], dtype=object), day_zero)
    if date_format is not None:
        given = _days(texts, _without_time(date_format))
        first = re.findall("%([dmyY])", date_format)[:1] or ["d"]
        in_order = readings[:, "dmy".index(first[0].lower())]
        readings[:] = np.where(np.isnan(given), in_order, given)[:, None]
    return np.asarray(readings[codes])


def formats_of(text: str) -> list[str]:
    """Return the formats of a date in digits, if the day, the month or the year comes first.

    >>> formats_of("01.02.24")
    ['%d.%m.%y', '%m.%d.%y', '%y.%m.%d']
    """
    marks = re.findall(r"[^0-9]+", text)
    shapes = [each for shape, each in FORMATS.items() if re.fullmatch(shape, _parts(text))]
    return [form.replace(" ", "{}").format(*marks, "", "") for form in shapes[0]] if shapes else []


def _by_shape(texts: pd.Series, day_zero: date) -> Floats:
    day_numbers = texts.str.extract(r"^([2-6][0-9]{4})(?:[.,]\d+)?$")[0].astype(float).to_numpy()
    readings = np.tile(day_numbers[:, None] + (day_zero - date(1970, 1, 1)).days, 3)
    parts = texts.str.normalize("NFKD").map(_parts)
    for shape, formats in FORMATS.items():
        if (rows := parts.str.fullmatch(shape).to_numpy(bool)).any():
            readings[rows, : len(formats)] = np.transpose([_days(parts[rows], f) for f in formats])
    return readings


def _parts(text: str) -> str:
    """Leave only a date's numbers and the name of its month, with a space between each two."""
    text = re.sub(_FILLER, "", re.sub("[\u0300-\u036f]", "", text.lower()))
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1 \2 \3", text)
    return " ".join(_MONTHS.get(part, part) for part in re.findall(r"[0-9]+|[a-z]+", text))


def _days(texts: pd.Series | NDArray[np.object_], date_format: str) -> Floats:
    known = ["" if text.isalpha() else text for text in texts.tolist()]  # pandas would read "today"
    days = pd.to_datetime(known, errors="coerce", format=date_format, cache=False).to_numpy("M8[D]")
    return np.where(np.isnat(days), np.nan, days.astype(float))


def _without_time(date_format: str) -> str:
    """Check that a format holds a whole date, and cut off the time that the cells have lost."""
    cut, sample = re.sub(r"(?:T|,?\s+)%[HIX].*", "", date_format), datetime(2024, 11, 23)
    try:
        is_whole = datetime.strptime(sample.strftime(cut), cut) == sample
    except (ValueError, re.error):
        is_whole = False
    require(
        is_whole,
        f"the date format {date_format!r} must give the day, month and year, as %d/%m/%Y does",
    )
    return cut

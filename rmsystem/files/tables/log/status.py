"""What became of each booking in a log."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

import numpy as np

from rmsystem.core.arrays import Bools, Ints
from rmsystem.core.errors import unknown_name
from rmsystem.files.sheets.cells import keyword
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.table import Table, option_text
from rmsystem.files.tables.log.layout import VOCABULARY, is_settled, resembles, unread_columns
from rmsystem.logs.booking_log import Status, is_stay

UNKNOWN, SKIP = -1, -2
MEANINGS = {status.name.lower().replace("_", "-"): int(status) for status in Status} | {
    "skip": SKIP
}
MOST_WORDS = 50  # a column with more is not one of statuses

_MARKS = {
    "cancelled": Status.CANCELLED,
    "is_cancelled": Status.CANCELLED,
    "no_show": Status.NO_SHOW,
}
_PATTERNS = {
    keyword(word) + "*" * word.endswith("*"): MEANINGS[meaning]
    for meaning, words in {**VOCABULARY["statuses"], "skip": "skip"}.items()
    for word in words.split(",")
}


class StatusWords:
    """The meanings of status words. The user's own meanings come before the usual ones."""

    def __init__(self, meanings: Mapping[str, str]) -> None:
        self._own = {keyword(word): _usual(meaning) for word, meaning in meanings.items()}
        for meaning in meanings.values():
            if _usual(meaning) == UNKNOWN:
                raise unknown_name("status", meaning, MEANINGS)

    def read(self, column: Column) -> Ints:
        """Return each row's status, which may be UNKNOWN or SKIP."""
        meanings = [self._own.get(keyword(text), _usual(text)) for text in column.raw_texts]
        return np.array(meanings, dtype=np.int64)[column.codes]

    def is_users(self, column: Column) -> Bools:
        """Mark the rows whose word the user has explained."""
        return np.array([keyword(text) in self._own for text in column.raw_texts])[column.codes]

    def unknown_in(self, column: Column) -> Bools:
        """Mark the rows that hold a word with no known meaning."""
        return np.asarray((self.read(column) == UNKNOWN) & ~column.gaps())


def read_status(table: Table, words: StatusWords, has_cancel_date: Bools) -> Ints:
    """Combine the status column with the dates and flags that mark cancellations and no-shows."""
    marked = np.where(has_cancel_date, Status.CANCELLED, Status.STAYED).astype(np.int64)
    for name, meaning in _MARKS.items():
        if (column := table.get(name)) and (name != "cancelled" or column.holds_flags()):
            is_dated = name == "no_show" and column.typical_day() is not None
            marked[~column.date_gaps() if is_dated else column.flags(gaps=True)] = meaning
    column = table.get("status")
    status = marked if column is None else _reconciled(column, words, marked)
    for other in unread_columns(table) if not is_settled(table, "status") else ():
        other.refuse(
            _seems_lost(other) & is_stay(status),
            "would count as a stay. Read this column with "
            f"{option_text('column', 'status', other.heading)}, or ignore it with "
            f"{option_text('column', 'status', column.heading if column else '')} "
            "(columns in Python)",
        )
    return status


def unread_outcomes(table: Table) -> dict[str, Column]:
    """Return the unread columns that seem to say what became of a booking, by our name for each."""
    found: dict[str, Column] = {}
    if not (table.get("status") or is_settled(table, "status")):
        columns = [each for each in unread_columns(table) if 1 < len(each.raw_texts) <= MOST_WORDS]
        by_words = [each for each in columns if _seems_lost(each).any()]
        for column in (*by_words, *(each for each in columns if resembles(each.heading, "status"))):
            found.setdefault("status", column)
    cancelled = table.get("cancelled")
    has_dates = table.get("status_date") or (cancelled and not cancelled.holds_flags())
    for name in ("cancelled", "no_show"):
        for column in unread_columns(table, name) if not is_settled(table, name) else ():
            if column.holds_flags() and column.flags(gaps=True).any() and not table.get(name):
                found.setdefault(name, column)
            elif column.typical_day() is not None and not (name == "cancelled" and has_dates):
                # A date on nearly every row is that of the last change, whatever the change was.
                is_on_all = name == "cancelled" and (cancelled or column.date_gaps().mean() < 0.1)
                found.setdefault("status_date" if is_on_all else name, column)
    return {name: each for name, each in found.items() if not is_settled(table, name)}


def _reconciled(column: Column, words: StatusWords, marked: Ints) -> Ints:
    stated = words.read(column)
    stays, is_marked = is_stay(stated), ~is_stay(marked)
    if stays.any():  # otherwise the column is filled only for what was lost
        column.refuse(
            (stated == UNKNOWN) & ~is_marked,
            "gives no status, though other stays have one; say what that means, as in "
            "--status =stayed or --status =skip (statuses in Python)",
        )
    # Many systems leave a cancelled booking confirmed. But a date on most stays is something else.
    clashes = stays & is_marked & ~words.is_users(column)
    is_stale = clashes & (stated == Status.BOOKED) & (clashes.sum() <= stays.sum() / 2)
    if (contradicts := clashes & ~is_stale).any():
        row = int(contradicts.argmax())
        option = option_text(
            "status", column.texts[column.codes[row]], Status(stated[row]).name.lower()
        )
        column.fail(
            row,
            f"contradicts the row's mark of a cancellation or no-show ({contradicts.sum():,} in "
            f"all). Let the status decide with {option}, or the marks with --column status=",
        )
    return np.where((stated == UNKNOWN) | is_stale, marked, stated)


def _seems_lost(column: Column) -> Bools:
    """Mark the rows of an unread column that seem to report a cancellation or a no-show."""
    if len(column.raw_texts) > MOST_WORDS:
        return np.zeros(len(column.codes), dtype=bool)
    pattern = VOCABULARY["suspicious"]["status"]
    return np.array([bool(re.match(pattern, keyword(t))) for t in column.raw_texts])[column.codes]


def _usual(word: str) -> int:
    key = keyword(word)
    endings = (
        meaning for each, meaning in _PATTERNS.items() if "*" in each and fnmatchcase(key, each)
    )
    return _PATTERNS[key] if key in _PATTERNS else next(endings, UNKNOWN)

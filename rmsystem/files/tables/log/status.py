"""What became of each booking in a log."""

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
    flags = {
        "cancelled": Status.CANCELLED,
        "is_cancelled": Status.CANCELLED,
        "no_show": Status.NO_SHOW,
    }
    for name, meaning in flags.items():
        if (column := table.get(name)) and (name != "cancelled" or column.holds_flags()):
            marked[column.flags(gaps=True)] = meaning
    column = table.get("status")
    status = marked if column is None else _reconciled(column, words, marked)
    if not is_settled(table, "status"):
        _refuse_unread_outcomes(table, words, status)
    return status


def unread_status_column(table: Table, words: StatusWords) -> Column | None:
    """Return a column that seems to hold the statuses, where no column is known to."""
    if table.get("status") or is_settled(table, "status"):
        return None
    columns = [each for each in unread_columns(table) if 1 < len(each.raw_texts) <= MOST_WORDS]
    by_words = (each for each in columns if _is_lost(words.read(each)).any())
    by_heading = (each for each in columns if resembles(each.heading, "status"))
    has_marks = any(map(table.get, ("cancelled", "is_cancelled")))
    # Where other columns mark the cancellations, read_status looks for what they leave out.
    return None if has_marks else next(by_words, None) or next(by_heading, None)


def _reconciled(column: Column, words: StatusWords, marked: Ints) -> Ints:
    stated = words.read(column)
    stays, is_marked = is_stay(stated), _is_lost(marked)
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


def _refuse_unread_outcomes(table: Table, words: StatusWords, status: Ints) -> None:
    """Under a heading that we do not know, cancellations and no-shows would count as stays."""
    stays = ~_is_lost(status)
    for column in unread_columns(table):
        if (
            len(column.raw_texts) <= MOST_WORDS
            and (lost := _is_lost(words.read(column)) & stays).any()
        ):
            own = table["status"].heading if table.get("status") else ""
            column.refuse(
                lost,
                "would count as a stay. Read this column with "
                f"{option_text('column', 'status', column.heading)}, or ignore it with "
                f"{option_text('column', 'status', own)} (columns in Python)",
            )
    for name, meaning in (("cancelled", Status.CANCELLED), ("no_show", Status.NO_SHOW)):
        if not (status == meaning).any() and not is_settled(table, name) and not table.get(name):
            for column in unread_columns(table, resembling=name):
                is_set = column.flags(gaps=True) if column.holds_flags() else ~column.date_gaps()
                column.refuse(
                    is_set & stays,
                    f"may mark a booking that did not stay. Read this column with "
                    f"{option_text('column', name, column.heading)}, or ignore it with "
                    f"--column {name}= (columns in Python)",
                )


def _is_lost(status: Ints) -> Bools:
    return np.asarray((status == Status.CANCELLED) | (status == Status.NO_SHOW))


def _usual(word: str) -> int:
    key = keyword(word)
    endings = (
        meaning for each, meaning in _PATTERNS.items() if "*" in each and fnmatchcase(key, each)
    )
    return _PATTERNS[key] if key in _PATTERNS else next(endings, UNKNOWN)

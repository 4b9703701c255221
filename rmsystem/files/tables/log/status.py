"""What became of each booking in a log."""

from collections.abc import Mapping

import numpy as np

from rmsystem.core.arrays import Ints
from rmsystem.core.errors import unknown_name
from rmsystem.core.input_warning import warn
from rmsystem.files.cells.cell import keyword
from rmsystem.files.sheets.table import Table
from rmsystem.files.tables.log.layout import LAYOUT
from rmsystem.logs.booking_log import Dates, Status

_WORDS: dict[int, str] = {
    Status.STAYED: "stayed, check-out, checked out, departed, check-in, checked in, arrived, "
    "in house, completed, not cancelled, not canceled",
    Status.CANCELLED: "cancelled, canceled, cancel, cancellation, cxl, cancelled by guest, "
    "cancelled by hotel",
    Status.NO_SHOW: "no-show",
    Status.BOOKED: "booked, confirmed, reserved, guaranteed, due in, ok",
}
SPELLINGS = {status: tuple(words.split(", ")) for status, words in _WORDS.items()}
_UNSTATED = -1


def read_status(table: Table, cancelled: Dates, meanings: Mapping[str, str]) -> Ints:
    """Where no status is given, a date or a flag marks a cancellation, and the rest are stays."""
    is_cancelled = ~np.isnat(cancelled)
    for name in ("cancelled", "is_cancelled"):
        if (column := table.get(name)) and (name == "is_cancelled" or column.holds_flags()):
            is_cancelled |= column.flags(gaps=True)
    implied = np.where(is_cancelled, Status.CANCELLED, Status.STAYED).astype(np.int64)
    if column := table.get("no_show"):
        implied[column.flags(gaps=True)] = Status.NO_SHOW
    column = table.get("status")
    if column is None:
        if not is_cancelled.any():
            _warn_of_unread_statuses(table)
        return implied
    advice = "; say what it means with --status WORD=STATUS (statuses in Python)"
    stated = column.keywords({_UNSTATED: ("",), **_spellings(meanings)}, advice)
    if (unstated := stated == _UNSTATED).any():
        warn(
            f"{table.place(int(unstated.argmax()))}: a booking with no status is taken to stay, "
            f"unless it is marked as cancelled elsewhere ({unstated.sum():,} in all)"
        )
    return np.where(unstated, implied, stated)


def _spellings(meanings: Mapping[str, str]) -> dict[int, tuple[str, ...]]:
    known = {keyword(word): status for status, words in SPELLINGS.items() for word in words}
    own = {}
    for word, meaning in meanings.items():
        if keyword(meaning) not in known:
            raise unknown_name("status", meaning, [words[0] for words in SPELLINGS.values()])
        own[keyword(word)] = known[keyword(meaning)]
    return {
        status: (
            *(word for word in words if own.get(keyword(word), status) == status),
            *(word for word in own if own[word] == status),
        )
        for status, words in SPELLINGS.items()
    }


def _warn_of_unread_statuses(table: Table) -> None:
    # Under a heading that we do not know, they would all count as stays without a word.
    for name in table.columns:
        column = table[name]
        words = column.distinct()
        if len(words) <= 50 and column.among(SPELLINGS[Status.CANCELLED]).any():
            fix = "status"
        elif "cancel" in keyword(name) and name not in LAYOUT.names and not column.gaps().all():
            fix = "cancelled"
        else:
            continue
        warn(
            f"{table.name}: every booking is taken to stay, but the column {column.heading!r} may "
            f"hold cancellations; if so, add --column '{fix}={column.heading}' (columns in Python)"
        )

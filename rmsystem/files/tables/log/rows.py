"""Which rows of a log are read, and the count of those that cannot be."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools
from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.core.input_warning import warn
from rmsystem.files.cells.cell import keyword
from rmsystem.files.sheets.table import Table
from rmsystem.logs.booking_log import EXAMPLES, BookingLog

Where = Mapping[str, str | Iterable[str]]

_ID = re.compile(
    r"(book(ing)?|conf(irmation)?|res(ervation)?)(id|no|nr|number|ref(erence)?)|conf|id"
)


def pick_rows(table: Table, where: Where) -> None:
    """Keep the rows with a wanted value in each column. Two hotels are never pooled unasked."""
    asked = set()
    for name, values in where.items():
        column = table.find(name)
        is_many = isinstance(values, Iterable) and not isinstance(values, str)
        wanted = [str(value) for value in (values if is_many else [values])]
        require(wanted, f"where {name}: give at least one value")
        for value in wanted:
            if not column.among([value]).any():
                error = unknown_name("value", value, column.distinct()[:50])
                raise InputError(f"{table.name}, column {column.heading!r}: {error}")
        table.keep(column.among(wanted))
        asked.add(column.heading)
    if (places := table.get("property")) and places.heading not in asked:
        names = [name for name in dict.fromkeys(places.labels()) if name]
        require(
            len(names) < 2,
            f"{table.name}: the log holds {len(names):,} properties ({', '.join(names)[:200]}); "
            f"pick one with --where '{places.heading}={''.join(names[:1])}' (where in Python), "
            "or name several to pool them",
        )


def warn_of_repeats(table: Table, stay: Sequence[Any]) -> None:
    """Exports that overlap, or that have a row for each night, would count a booking again."""
    for name in table.columns:
        if _ID.fullmatch(keyword(name)):
            column = table[name]
            is_repeat = pd.MultiIndex.from_arrays([column.text(), *stay]).duplicated()
            if (is_repeat := is_repeat & ~column.gaps()).any():
                warn(
                    f"{table.place(int(is_repeat.argmax()))}: a row with the {column.heading!r} "
                    f"and dates of an earlier one is taken as another booking "
                    f"({is_repeat.sum():,} in all); unless these are further rooms, remove them"
                )
            return


class Skipped:
    """The rows left out of a table, each under the first of its faults."""

    def __init__(self, table: Table) -> None:
        self._table, self._rows = table, len(table)
        self.counts: dict[str, int] = {}
        self.lines: dict[str, list[int]] = {}

    def screen(self, faults: Mapping[str, Bools]) -> Bools:
        """Count the faulty rows, and give the others."""
        usable = np.ones(len(self._table), dtype=bool)
        for reason, faulty in faults.items():
            if len(rows := np.flatnonzero(faulty & usable)):
                self.counts[reason] = len(rows)
                self.lines[reason] = self._table.lines[rows[:EXAMPLES]].tolist()
                usable[rows] = False
        require(usable.any(), f"{self._table.name}: no row can be used ({self._reasons()})")
        return usable

    def report(self, log: BookingLog) -> None:
        """Warn of all the rows that the finished log lacks, since its own rules skip some too."""
        self.counts, self.lines = log.skipped, log.skipped_lines
        if count := sum(self.counts.values()):
            name = self._table.name
            warn(f"{name}: skipped {count:,} of {self._rows:,} rows ({self._reasons()})")

    def _reasons(self) -> str:
        return "; ".join(
            f"{reason}: {count:,}, at {self._table.line_word}{'s' * (count > 1)} "
            f"{', '.join(map(str, self.lines[reason]))}{', ...' * (count > EXAMPLES)}"
            for reason, count in self.counts.items()
        )

"""The reader that every kind of table goes through."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools, Ints
from rmsystem.core.errors import InputError, require, unknown_name, warn
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.delimited import delimited_sheet
from rmsystem.files.sheets.layout import Layout, heading_key
from rmsystem.files.sheets.sheet import Reading, Sheet, frame_sheet
from rmsystem.files.sheets.workbook import MARKS, workbook_sheet
from rmsystem.files.text import read_bytes

Source = str | Path | pd.DataFrame


class Table:
    """Columns by our names for them. Those that the layout does not know go by their headings."""

    def __init__(self, sheet: Sheet, layout: Layout, reading: Reading) -> None:
        self.sheet, self.layout, self.reading, self.name = sheet, layout, reading, sheet.name
        self._place: Callable[[int], str] = lambda line: f"{sheet.name}, {sheet.line_word} {line}"
        self._columns: dict[int, Column] = {}
        self.known = dict(self._known_positions())
        self.unread = {
            heading: at
            for at, heading in enumerate(sheet.header)
            if heading and at not in self.known.values()
        }
        others = {text: at for text, at in self.unread.items() if text not in layout.names}
        self._positions = others | self.known
        self.columns = tuple(self._positions)

    def __len__(self) -> int:
        return len(self.sheet.cells)

    def __getitem__(self, name: str) -> Column:
        return self.at(self._positions[name])

    def at(self, position: int) -> Column:
        """Return a column by its position in the file."""
        if position not in self._columns:
            self._columns[position] = Column(self.sheet, position, self.reading, self._place)
        return self._columns[position]

    def get(self, name: str) -> Column | None:
        """Return an optional column, or None if it is absent or holds nothing."""
        column = self[name] if name in self._positions else None
        return None if column is None or column.is_empty() else column

    def find(self, name: str) -> Column:
        """Return a column by our name for it or by its heading, as a user would type either."""
        headings = {heading: at for at, heading in enumerate(self.sheet.header)}
        for known, at in (self._positions | headings).items():
            if heading_key(known) == heading_key(name):
                return self.at(at)
        raise InputError(f"{self.sheet.header_place}: {unknown_name('column', name, headings)}")

    def keep(self, rows: Bools) -> None:
        """Drop the other rows from columns taken from now on."""
        if not rows.all():
            self.sheet, self._columns = replace(self.sheet, cells=self.sheet.cells[rows]), {}

    @property
    def lines(self) -> Ints:
        """Where each row starts."""
        return self.sheet.cells.index.to_numpy(np.int64)

    def label_rows(self, labels: Sequence[str]) -> None:
        """Name each row beside its line, in the errors of columns taken from now on."""
        plain, by_line = self._place, pd.Series(labels, self.lines)
        self._place, self._columns = lambda line: f"{plain(line)} ({by_line[line]})", {}

    def place(self, row: int) -> str:
        """Return the file and line of a row, to start a message with."""
        return self._place(self.lines[row])

    def check(self) -> None:
        """Refuse a table that lacks a column or has no rows, and warn of a mistyped heading."""
        place, layout = self.sheet.header_place, self.layout
        if missing := layout.missing(self.sheet.header):
            likeliest = get_close_matches(missing[0], self.unread, n=1, cutoff=0)
            example = option_text("column", missing[0], "".join(likeliest) or "HEADING")
            advice = f". Say which is which, as in {example} (columns in Python)"
            raise InputError(
                f"{place}: {self.describe_missing()}{advice * self.reading.has_options}"
            )
        require(len(self), f"{place}: there are no rows below the header")
        absent = [name for name in layout.optional if name not in {*self.known, *layout.chosen}]
        for heading in self.unread:
            for name in get_close_matches(heading_key(heading), absent, n=1, cutoff=0.8):
                warn(f"{place}: the column {heading!r} is ignored; did you mean {name!r}?")

    def describe_missing(self) -> str:
        """Say which columns are missing, and which headings the file has."""
        layout, header = self.layout, self.sheet.header
        names = (layout.chosen.get(name) or name for name in layout.missing(header))
        return (
            f"no column is named {' or '.join(map(repr, names))}; the table needs "
            f"{', '.join(layout.required)}, and this row has {', '.join(header)[:400]!r}"
        )

    def _known_positions(self) -> Iterator[tuple[str, int]]:
        layout, header = self.layout, self.sheet.header
        needed = [each for name in layout.required for each in layout.sources(name, header)]
        for name in layout.names:
            found = layout.find(name, header)
            if len(found) == 1:
                yield name, found[0]
            elif found and name in (*needed, *layout.optional):
                example = option_text("column", name, header[found[0]])
                option = f"choose one, as in {example} (columns in Python), or "
                can_choose = self.reading.has_options and header.count(header[found[0]]) == 1
                raise InputError(
                    f"{self.sheet.header_place}: the columns "
                    f"{' and '.join(repr(header[at]) for at in found)} both stand for {name!r}; "
                    f"{option * can_choose}rename one"
                )


def option_text(option: str, key: str, value: str) -> str:
    """Return an option such as --column 'total=Room revenue', ready to be copied to a shell."""
    return f"--{option} {shlex.quote(f'{key}={value}')}"


def read_sheet(source: Source, layout: Layout, reading: Reading) -> Sheet:
    """Read a CSV file or a workbook, either of them gzipped, or a DataFrame."""
    require(reading.decimal in (None, ".", ","), "the decimal mark must be . or ,")
    if isinstance(source, pd.DataFrame):
        return frame_sheet(source)
    require(
        isinstance(source, str | PathLike),
        f"a table is a file's path or a DataFrame, not a {type(source).__name__}",
    )
    data = read_bytes(Path(source))
    reader = workbook_sheet if data.startswith(MARKS) else delimited_sheet
    return reader(data, str(source), layout, reading)


def read_table(source: Source, layout: Layout, reading: Reading | None = None) -> Table:
    """Read a table that must have the layout's columns. Without `reading`, it has no options."""
    reading = reading or Reading(has_options=False)
    layout = layout.choose(reading.columns)
    table = Table(read_sheet(source, layout, reading), layout, reading)
    table.check()
    return table

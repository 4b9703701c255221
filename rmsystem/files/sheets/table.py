"""The reader that every kind of table goes through."""

from dataclasses import replace
from functools import cache, partial
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools, Ints
from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.files.cells.cell import tidy
from rmsystem.files.encoding import decode
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.csv_sheet import csv_sheet
from rmsystem.files.sheets.layout import Layout, heading_key
from rmsystem.files.sheets.sheet import Sheet, frame_sheet
from rmsystem.files.sheets.xlsx_sheet import xlsx_sheet
from rmsystem.files.text import read_bytes

Source = str | Path | pd.DataFrame

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


class Table:
    """Columns by name. Those that the layout does not know go by their own headings."""

    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._positions = layout.positions(sheet.header, sheet.header_place)
        self._use(sheet)
        self.name = sheet.name
        self.line_word = sheet.line_word
        self.columns = tuple(self._positions)
        require(self._sheet.lines, f"{sheet.header_place}: there are no rows below the header")

    def _use(self, sheet: Sheet) -> None:
        self._sheet, self._column = sheet, cache(partial(Column, sheet))

    def __len__(self) -> int:
        return len(self._sheet.lines)

    def __getitem__(self, name: str) -> Column:
        return self._column(self._positions[name])

    def get(self, name: str) -> Column | None:
        """An optional column, or None if it is absent or holds nothing."""
        column = self[name] if name in self._positions else None
        return None if column is None or column.is_empty() else column

    def find(self, name: str) -> Column:
        """A column by our name for it or by its heading, as a user would type either."""
        headings = {str(tidy(heading)): at for at, heading in enumerate(self._sheet.header)}
        for known, at in (self._positions | headings).items():
            if heading_key(known) == heading_key(name):
                return self._column(at)
        raise InputError(f"{self._sheet.header_place}: {unknown_name('column', name, headings)}")

    def keep(self, rows: Bools) -> None:
        """Drop the other rows from columns taken from now on."""
        if not rows.all():
            self._use(self._sheet.select(np.flatnonzero(rows)))

    @property
    def lines(self) -> Ints:
        """Where each row starts."""
        return self._sheet.line_numbers

    def label_rows(self, labels: list[str]) -> None:
        """Name each row beside its line, in the errors of columns taken from now on."""
        self._use(replace(self._sheet, labels=labels))

    def place(self, row: int) -> str:
        """The file and line of a row, to start a message with."""
        return self._sheet.place(row)


def read_table(source: Source, layout: Layout) -> Table:
    """Read a CSV file, an xlsx workbook, either of them gzipped, or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return Table(frame_sheet(source), layout)
    require(
        isinstance(source, str | PathLike),
        f"a table is a file's path or a DataFrame, not a {type(source).__name__}",
    )
    data, name = read_bytes(Path(source)), str(source)
    require(
        not data.startswith(_OLD_EXCEL_MARK),
        f"{name}: this workbook is in the old xls format or has a password; save it as xlsx or CSV",
    )
    if data.startswith(_ZIP_MARK):
        return Table(xlsx_sheet(data, name, layout), layout)
    return Table(csv_sheet(decode(data, name), name, layout), layout)


def source_name(source: Source) -> str:
    return "DataFrame" if isinstance(source, pd.DataFrame) else Path(source).name

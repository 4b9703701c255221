"""The reader that every kind of table goes through."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from rmsystem.core.errors import require
from rmsystem.files.column import Column
from rmsystem.files.csv_sheet import csv_sheet
from rmsystem.files.header import Layout
from rmsystem.files.sheet import Sheet, frame_sheet
from rmsystem.files.text import decode, read_bytes
from rmsystem.files.xlsx_sheet import xlsx_sheet

Source = str | Path | pd.DataFrame

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


class Table:
    """Columns by name. Those that the layout does not know go by their own headings."""

    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._positions = layout.positions(sheet.header, sheet.header_place)
        self._sheet = sheet
        self.name = sheet.name
        self.columns = tuple(self._positions)
        require(self._sheet.lines, f"{sheet.header_place}: there are no rows below the header")

    def __len__(self) -> int:
        return len(self._sheet.lines)

    def __getitem__(self, name: str) -> Column:
        return Column(self._sheet, self._positions[name])

    def get(self, name: str) -> Column | None:
        """An optional column, or None if it is absent or holds nothing."""
        column = self[name] if name in self._positions else None
        return None if column is None or column.is_empty() else column

    def label_rows(self, labels: list[str]) -> None:
        """Name each row beside its line, in the errors of columns taken from now on."""
        self._sheet = replace(self._sheet, labels=labels)

    def place(self, row: int) -> str:
        """The file and line of a row, to start a message with."""
        return self._sheet.place(row)


def read_table(source: Source, layout: Layout) -> Table:
    """Read a CSV file, an xlsx workbook, either of them gzipped, or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return Table(frame_sheet(source), layout)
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

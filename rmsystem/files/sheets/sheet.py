"""A header and the rows below it, whatever kind of source they came from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from rmsystem.files.sheets.cells import WORDS, Cell, keyword, tidy, to_cell

HEADER_SEARCH_ROWS = 100
ESCAPED_BYTE = re.compile(r"\\x[0-9a-f]{2}")  # how a byte that did not decode is kept


@dataclass(frozen=True)
class Reading:
    """What a user says about how to read a table. `load_log` describes each option."""

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    has_options: bool = True  # the tables of a scenario have none, so errors must not name them

    @property
    def encoding_advice(self) -> str:
        """What to do about a byte that did not decode."""
        option = "name its encoding with --encoding (encoding in Python), such as windows-1252, "
        option += "windows-1250 or utf-16, or "
        return (
            f"the file is not in {self.encoding or 'UTF-8'}; "
            f"{option * self.has_options}save it as CSV in UTF-8"
        )


@dataclass(frozen=True)
class Sheet:
    """The `cells` have a column for each heading, and are indexed by where each row starts."""

    name: str
    header: Sequence[str]
    header_place: str
    cells: pd.DataFrame
    line_word: str = "row"
    separator: str = ""
    decimal: str = "."  # of the columns that pandas has read as numbers
    day_zero: date = date(1899, 12, 30)
    merged: frozenset[int] = frozenset()  # the columns in which a cell spans several rows
    faults: Mapping[str, str] = field(default_factory=dict)  # what is wrong with certain texts


def data_rows(cells: pd.DataFrame, header: Sequence[str]) -> pd.DataFrame:
    """Leave out empty rows, ruled lines, repeats of the header, and a last row of totals."""
    if cells.empty:
        return cells
    first = cells.iloc[:, 0]
    openings = ("", header[0].strip("- "))
    if found := [cell for cell in np.asarray(first.unique()) if tidy(cell).strip("- ") in openings]:
        suspects = cells[first.isin(found)]
        passed_over = [
            all(map(_is_blank, row)) or [tidy(cell) for cell in row[: len(header)]] == list(header)
            for row in suspects.to_numpy()
        ]
        cells = cells.drop(suspects.index[passed_over])
    return cells[:-1] if len(cells) and _ends_in_totals(cells) else cells


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Take a DataFrame's rows, numbered from 0 as `iloc` numbers them."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    values = frame.astype(object).to_numpy(copy=True)
    values[pd.isna(values)] = None
    header = [tidy(str(heading)) for heading in frame.columns]
    cells = pd.DataFrame([[*map(to_cell, row)] for row in values], dtype=object)
    return Sheet("DataFrame", header, "DataFrame", data_rows(cells, header))


def _is_blank(cell: Cell) -> bool:
    return not tidy(cell).strip("- ")


def _ends_in_totals(cells: pd.DataFrame) -> bool:
    last_row = ((column, column.iloc[-1]) for _, column in cells.items())
    column, label = next((column, cell) for column, cell in last_row if not _is_blank(cell))
    # Where other rows have the label too, it is just a name.
    is_label = keyword(label) in map(keyword, WORDS["totals"])
    return is_label and (column == label).sum() == 1

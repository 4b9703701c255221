"""A header and the rows below it, whatever kind of source they came from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Ints
from rmsystem.files.cells.cell import Cell, is_blank, keyword, to_cell
from rmsystem.files.sheets.layout import Layout

HEADER_SEARCH_ROWS = 100

_TOTAL_LABELS = {"total", "totals", "grandtotal", "sum"}

Row = Sequence[Cell]


class Cells(NamedTuple):
    """A column as its distinct cells, and the index among them of each row's cell."""

    distinct: Sequence[Cell]
    codes: Ints

    def select(self, rows: Ints) -> "Cells":
        codes, kept = pd.factorize(self.codes[rows])
        return Cells([self.distinct[code] for code in kept.tolist()], codes.astype(np.int64))


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Row
    header_place: str
    columns: Sequence[Cells]
    lines: Sequence[int]  # where each row starts
    line_word: str = "line"
    separator: str = ""
    labels: Sequence[str] = ()  # what errors call each row

    @property
    def line_numbers(self) -> Ints:
        if isinstance(self.lines, range):  # which NumPy would walk through
            return np.arange(self.lines.start, self.lines.stop)
        return np.array(self.lines, dtype=np.int64)

    def place(self, row: int) -> str:
        label = f" ({self.labels[row]})" if self.labels else ""
        return f"{self.name}, {self.line_word} {self.lines[row]}{label}"

    def select(self, rows: Ints) -> "Sheet":
        return replace(
            self,
            columns=[column.select(rows) for column in self.columns],
            lines=self.line_numbers[rows].tolist(),
            labels=self.labels and [self.labels[row] for row in rows],
        )


def to_columns(numbered: Mapping[int, Row], header: Row) -> tuple[list[Cells], list[int]]:
    """The columns and line numbers of the rows, less repeats of the header and closing totals."""
    width, names = len(header), tuple(header)
    lines = [line for line, row in numbered.items() if tuple(row) != names]
    rows = [numbered[line] for line in lines]
    if rows and _ends_in_totals(rows):
        del lines[-1], rows[-1]
    columns = ([row[at] if at < len(row) else "" for row in rows] for at in range(width))
    return [_encode(column) for column in columns], lines


def is_total_label(cell: Cell) -> bool:
    return keyword(cell) in _TOTAL_LABELS


def likeliest_header(rows: Sequence[Row], layout: Layout) -> int:
    """The first of the rows that name the most required columns, or else the widest row."""

    def shortfall(at: int) -> tuple[int, int]:
        missing = len(layout.missing(rows[at]))
        unnamed = missing == len(layout.required)
        return missing, -sum(cell != "" for cell in rows[at]) if unnamed else 0

    return min(range(len(rows)), key=shortfall)


def filled_rows(rows: Iterable[Iterable[object]], first: int) -> dict[int, Row]:
    """The rows that hold something, by their number."""
    cells = ([to_cell(value) for value in row] for row in rows)
    return {
        number: row for number, row in enumerate(cells, start=first) if not all(map(is_blank, row))
    }


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """A DataFrame's rows, numbered from 0 as `iloc` numbers them."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    values = frame.astype(object).to_numpy(copy=True)
    values[pd.isna(values)] = None
    rows = filled_rows(values, first=0)
    header = [str(heading) for heading in frame.columns]
    return Sheet("DataFrame", header, "DataFrame", *to_columns(rows, header), "row")


def _ends_in_totals(rows: list[Row]) -> bool:
    at, label = next((at, cell) for at, cell in enumerate(rows[-1]) if not is_blank(cell))
    # Where other rows have the label too, it is just a name.
    return is_total_label(label) and not any(label in row[at : at + 1] for row in rows[:-1])


def _encode(cells: list[Cell]) -> Cells:
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    return Cells(list(codes), np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)))

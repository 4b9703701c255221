"""The rows of delimited text."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from rmsystem.core.errors import InputError, require
from rmsystem.files.cells.cell import is_blank
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.plain_csv import plain_columns
from rmsystem.files.sheets.sheet import HEADER_SEARCH_ROWS, Row, Sheet, likeliest_header, to_columns

_SEPARATORS = ",;\t|"
_RARE_SEPARATORS = "~^: "
_HEADER_SEARCH_CHARACTERS = 100_000


def csv_sheet(text: str, name: str, layout: Layout) -> Sheet:
    opening = io.StringIO(text[:_HEADER_SEARCH_CHARACTERS]).readlines()
    separator, lines, header = _find_header(opening, layout)
    place = f"{name}, line {lines.start}"
    if layout.missing(header):  # the fault to report, whatever is wrong further down
        return Sheet(name, header, place, [], [])
    body = text[sum(map(len, opening[: lines.stop - 1])) :].rstrip("\n")
    body = body.removesuffix("\n```")  # as copied from a Markdown page
    if columns := plain_columns(body, separator, header):
        numbers = range(lines.stop, lines.stop + len(columns[0].codes))
        return Sheet(name, header, place, columns, numbers, separator=separator)
    rows = _rows(
        re.sub(r"(?m) +$", "", body) if separator == " " else body, separator, lines.stop, name
    )
    _require_no_spilled_cells(rows, separator, len(header), name)
    if separator == " ":
        _require_full_rows(rows, len(header), name)
    return Sheet(name, header, place, *to_columns(rows, header), separator=separator)


def _find_header(opening: list[str], layout: Layout) -> tuple[str, range, Row]:
    """The separator that splits some row into the names we expect; that row's lines; the row."""
    tried = []
    for separator, lines, row in _opening_rows(opening):
        if not layout.missing(row) and (
            separator in _SEPARATORS or _splits(opening, lines, separator)
        ):
            return separator, lines, row
        if separator in _SEPARATORS:
            tried.append((separator, lines, row))
    return tried[likeliest_header([row for *_, row in tried], layout)]


def _splits(opening: list[str], header: range, separator: str) -> bool:
    """Whether the next line has the separator too. A title may name the columns by chance."""
    return any(separator in line.strip() for line in opening[header.stop - 1 : header.stop])


def _opening_rows(opening: list[str]) -> Iterator[tuple[str, range, Row]]:
    for separator in _SEPARATORS + _RARE_SEPARATORS:
        # Not strict, because a title need not be valid CSV.
        reader = csv.reader(opening, delimiter=separator, skipinitialspace=True)
        line = 1
        for row in islice(reader, HEADER_SEARCH_ROWS):
            yield separator, range(line, reader.line_num + 1), row
            line = reader.line_num + 1


def _rows(body: str, separator: str, first: int, name: str) -> dict[int, Row]:
    """The rows that hold something, by the line on which each starts."""
    # Strict, or a quote left open would swallow rows. That allows no padding after a closing one.
    body = re.sub(rf'" +(?=[{re.escape(separator)}\n]|$)', '"', body)
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    rows: dict[int, Row] = {}
    line = first
    try:
        for row in reader:
            if not is_blank("".join(row)):
                rows[line] = tuple(row)  # unlike lists, these cost the garbage collector little
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: a quotation mark is out of place or never closed ({error})"
        ) from None
    return rows


def _require_no_spilled_cells(rows: dict[int, Row], separator: str, width: int, name: str) -> None:
    """Catch an unquoted separator, such as a decimal comma, that has shifted a row's cells."""
    # A separator at the end of every row is harmless; at the end of only some, it may be a shift.
    allowed = max(width, min(map(len, rows.values()), default=0))
    for line, row in rows.items():
        if len(row) > width:
            require(
                len(row) <= allowed and not any(str(cell).strip() for cell in row[width:]),
                f"{name}, line {line}: the row has {len(row)} cells and the header has {width}; "
                f"put quotation marks round any value that holds {separator!r}",
            )


def _require_full_rows(rows: dict[int, Row], width: int, name: str) -> None:
    for line, row in rows.items():
        require(
            len(row) == width,
            f"{name}, line {line}: the row has {len(row)} cells and the header has {width}; "
            "between spaces, write an empty cell as -",
        )

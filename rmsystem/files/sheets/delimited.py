"""A table in a CSV file."""

import csv
import io
import re
from itertools import islice

import pandas as pd

from rmsystem.core.errors import InputError, require
from rmsystem.files.sheets.cells import tidy
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.sheet import ESCAPED_BYTE, HEADER_SEARCH_ROWS, Reading, Sheet, data_rows

SEPARATORS = ",;\t|"

_HEADER_SEARCH_CHARACTERS = 100_000
_GROUPED = re.compile(r",\d{3}(?!\d)")


def delimited_sheet(data: bytes, name: str, layout: Layout, reading: Reading) -> Sheet:
    """Find the separator and the header that best fit the layout, and read the rows below."""
    text = _decoded(data, name, reading)
    opening = io.StringIO(text[:_HEADER_SEARCH_CHARACTERS]).readlines()
    rows = {mark: _opening_rows(opening, mark) for mark in SEPARATORS}
    candidates = [(mark, line) for mark in SEPARATORS for line in rows[mark]]
    separator, line = candidates[layout.likeliest_header(rows[mark][at] for mark, at in candidates)]
    header, place = [tidy(cell) for cell in rows[separator][line]], f"{name}, line {line}"
    if layout.missing(header):
        require(not ESCAPED_BYTE.search("".join(header)), f"{place}: {reading.encoding_advice}")
        require(
            len(header) > 1,
            f"{place}: no columns were found; separate them with commas, semicolons, tabs or |",
        )
    widths = {at: len(row) for at, row in rows[separator].items() if at > line and row}
    first = min(widths, default=len(opening) + 1)
    # A separator at the end of every row is harmless; at the end of only some, it may be a shift.
    width = max(len(header), min(widths.values(), default=0))
    # pandas may read a column of plain numbers itself, unless it could take 1,234 for a fraction.
    decimal = "." if separator == "," else ","
    is_safe = reading.decimal in (None, decimal) and (decimal == "." or not _GROUPED.search(text))
    numeric = {at for each in layout.numeric for at in layout.find(each, header) if is_safe}
    # This row in the header's place fixes the width, and keeps pandas 3.1 from reading 007 as 7.
    template = ["0" if at in numeric else "x" for at in range(width)]
    text = text.replace("".join(opening[: first - 1]), separator.join(template) + "\n", 1)
    cells = _cells(text, name, first - 1, separator, decimal, template)[1:]
    for _, extra in cells.iloc[:, len(header) :].items():
        if (is_filled := extra.str.strip() != "").any():
            raise _spilled(f"{name}, line {is_filled.idxmax()}", width, len(header), separator)
    return Sheet(name, header, place, data_rows(cells, header), "line", separator, decimal)


def _decoded(data: bytes, name: str, reading: Reading) -> str:
    """Keep a byte that does not decode as an escape, since it matters only in a used cell."""
    encoding = reading.encoding or "utf-8"
    try:
        text = io.TextIOWrapper(io.BytesIO(data), encoding, "backslashreplace").read()
    except LookupError:
        raise InputError(f"--encoding: {encoding!r} is not a known encoding") from None
    except UnicodeError:
        raise InputError(f"{name}: {reading.encoding_advice}") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a").removesuffix("```\n")
    require(text and not text.isspace(), f"{name}: the file is empty")
    return text.replace("\0", r"\x00")  # pandas would cut a cell short at a null


def _opening_rows(opening: list[str], separator: str) -> dict[int, list[str]]:
    """Split the first rows, by line. It is not strict, because a title need not be valid CSV."""
    reader = csv.reader(opening, delimiter=separator, skipinitialspace=True)
    rows, line = {}, 1
    for row in islice(reader, HEADER_SEARCH_ROWS + 1):
        rows[line], line = row, reader.line_num + 1
    return rows


def _cells(
    text: str, name: str, first: int, separator: str, decimal: str, template: list[str]
) -> pd.DataFrame:
    """Read the cells as text, except where the template has a number. The index is the line."""
    try:
        cells = pd.read_csv(
            io.BytesIO(text.encode(errors="backslashreplace")),
            sep=separator,
            decimal=decimal,
            header=None,
            dtype={at: "category" for at, cell in enumerate(template) if cell.isalpha()},
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        _first_lines(text, name, first, separator, len(template))
        raise InputError(f"{name}: {error}") from None
    if len(cells) == text.count("\n", 0, -1) + 1:
        return cells.set_axis(range(first, first + len(cells)))
    return cells.set_axis(_first_lines(text, name, first, separator, len(template)))


def _first_lines(text: str, name: str, first: int, separator: str, width: int) -> list[int]:
    """Find the line on which each row starts, or on which it goes wrong. pandas tells neither."""
    # Strict, or a quote left open would swallow rows. That allows no padding after a closing one.
    lines = io.StringIO(re.sub(rf'" +(?=[{re.escape(separator)}\n]|$)', '"', text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    starts = [first]
    try:
        for row in reader:
            if len(row) > width:
                raise _spilled(f"{name}, line {starts[-1]}", len(row), width, separator)
            starts.append(first + reader.line_num)
    except csv.Error as error:
        raise InputError(
            f"{name}, line {starts[-1]}: a quotation mark is out of place or never closed ({error})"
        ) from None
    return starts[:-1]


def _spilled(place: str, cells: int, headings: int, separator: str) -> InputError:
    return InputError(
        f"{place}: the row has {cells} cells and the header has {headings}; "
        f"put quotation marks round any value that holds {separator!r}"
    )

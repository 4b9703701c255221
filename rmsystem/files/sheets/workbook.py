"""A table in a workbook: xlsx, xlsb, xls or ods."""

import io
from dataclasses import replace

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.files.sheets.cells import tidy, to_cell
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.sheet import HEADER_SEARCH_ROWS, Reading, Sheet, data_rows
from rmsystem.files.sheets.xlsx_details import Details, xlsx_details

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # with which a zip file and an xls file start
UNCALCULATED = (
    "is a formula with no saved value; open the workbook in a spreadsheet program, and save it"
)


def workbook_sheet(data: bytes, name: str, layout: Layout, reading: Reading) -> Sheet:
    """Read the chosen worksheet, or else the one visible sheet that has the columns."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = []
        for title in _titles(book, name, reading.sheet):
            place = f"{name}, sheet {title!r}"
            details = xlsx_details(data, title, place)
            if (worksheet := book.get_sheet_by_name(title)).height:
                found.append((title, _below_header(worksheet, details, place, layout)))
    except InputError:
        raise
    except Exception as error:  # calamine, zipfile and ElementTree each have errors of their own
        raise InputError(f"{name}: this is not a readable workbook ({error})") from None
    require(found, f"{name}: the workbook is empty")
    whole = [
        title for title, sheet in found if len(sheet.cells) and not layout.missing(sheet.header)
    ]
    option = "choose one with --sheet (sheet in Python), or " * reading.has_options
    require(
        len(whole) < 2,
        f"{name}: the sheets {' and '.join(map(repr, whole))} all have the columns; "
        f"{option}put all the rows on one sheet",
    )
    sheets = (sheet for _, sheet in found)
    return min(sheets, key=lambda sheet: (len(layout.missing(sheet.header)), sheet.cells.empty))


def _titles(book: CalamineWorkbook, name: str, chosen: str | None) -> list[str]:
    if chosen is None:
        shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        return [each.name for each in book.sheets_metadata if (each.typ, each.visible) == shown]
    if chosen not in book.sheet_names:
        raise InputError(f"{name}: {unknown_name('sheet', chosen, book.sheet_names)}")
    return [chosen]


def _below_header(worksheet: CalamineSheet, details: Details, name: str, layout: Layout) -> Sheet:
    rows = [[*map(to_cell, row)] for row in worksheet.to_python(skip_empty_area=False)]
    cells = pd.DataFrame(rows, dtype=object)
    for (row, column), text in (details.errors | details.uncalculated).items():
        if row < len(cells) and column < cells.shape[1]:
            cells.iat[row, column] = text
    opening = [[*map(tidy, row)] for row in cells[:HEADER_SEARCH_ROWS].to_numpy()]
    at = layout.likeliest_header(opening)
    merged = set()
    for (top, left), (bottom, _) in worksheet.merged_cell_ranges or []:
        if at < top < min(bottom, len(cells)) and left < cells.shape[1]:
            cells.loc[top:bottom, left] = rows[top][left]
            merged.add(left)
    below = data_rows(cells.set_axis(cells.index + 1)[at + 1 :], opening[at])
    sheet = Sheet(name, opening[at], f"{name}, row {at + 1}", below, merged=frozenset(merged))
    faults = dict.fromkeys(details.uncalculated.values(), UNCALCULATED)
    return replace(sheet, day_zero=details.day_zero or sheet.day_zero, faults=faults)

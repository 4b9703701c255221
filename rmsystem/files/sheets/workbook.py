"""A table in a workbook: xlsx, xlsb, xls or ods."""

import io
import re
from dataclasses import dataclass, field, replace
from datetime import date
from xml.etree import ElementTree
from zipfile import ZipFile

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.files.sheets.cells import tidy, to_cell
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.sheet import HEADER_SEARCH_ROWS, Reading, Sheet, data_rows
from rmsystem.files.text import require_within_limit

MAX_EMPTY_CELLS = 10_000_000  # calamine stores the whole rectangle up to the farthest value


@dataclass
class Details:
    """Cells are keyed by their row and column, from 0."""

    day_zero: date | None = None
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # such as #REF!
    uncalculated: dict[tuple[int, int], str] = field(default_factory=dict)


def xlsx_details(data: bytes, title: str, name: str) -> Details:
    """Look through one worksheet. Workbooks of other formats have no details."""
    details = Details()
    if not data.startswith(b"PK"):
        return details
    archive = ZipFile(io.BytesIO(data))
    require_within_limit(sum(part.file_size for part in archive.infolist()), name)
    if "xl/workbook.xml" not in archive.namelist():
        return details
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    if _is_set(book, "workbookPr", "date1904"):
        details.day_zero = date(1904, 1, 1)
    # Scripts that cannot calculate save no value or 0, and ask for a calculation on opening.
    unsaved = ("", "0") if _is_set(book, "calcPr", "fullCalcOnLoad") else ("",)
    filled, height, width = 0, 0, 0
    for _, cell in ElementTree.iterparse(archive.open(_part(archive, book, title))):
        if cell.tag.endswith("}c") and len(cell) and (at := _position(cell.get("r", ""))):
            filled, height, width = filled + 1, max(height, at[0] + 1), max(width, at[1] + 1)
            kind, has_formula = cell.get("t"), cell[0].tag.endswith("}f")
            if kind == "e":
                details.errors[at] = cell.findtext("{*}v", "")
            elif has_formula and kind != "str" and cell.findtext("{*}v", "") in unsaved:
                details.uncalculated[at] = f"{cell.get('r')}={cell[0].text or ''}"
        elif cell.tag.endswith("}row"):
            cell.clear()
    require(
        height * width - filled <= max(MAX_EMPTY_CELLS, filled),
        f"{name}: values lie as far out as row {height:,} and column {width:,}, among over "
        f"{MAX_EMPTY_CELLS:,} empty cells; delete those that are outside the table",
    )
    return details


def _is_set(book: ElementTree.Element, element: str, flag: str) -> bool:
    return any(each.get(flag) in ("1", "true") for each in book.iterfind(f"{{*}}{element}"))


def _part(archive: ZipFile, book: ElementTree.Element, title: str) -> str:
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == title)
    key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return "xl/" + target.removeprefix("/").removeprefix("xl/")


def _position(reference: str) -> tuple[int, int] | None:
    found = re.fullmatch(r"([A-Z]+)([0-9]+)", reference)
    column = (
        sum((ord(letter) - 64) * 26**n for n, letter in enumerate(found[1][::-1])) if found else 0
    )
    return found and (int(found[2]) - 1, column - 1)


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

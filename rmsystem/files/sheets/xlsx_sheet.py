"""The rows of an Excel workbook."""

import io
import warnings
from contextlib import closing
from zipfile import ZipFile

from rmsystem.core.errors import InputError, require
from rmsystem.core.input_warning import warn
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.sheet import (
    HEADER_SEARCH_ROWS,
    Row,
    Sheet,
    filled_rows,
    likeliest_header,
    to_columns,
)
from rmsystem.files.text import require_within_limit


def xlsx_sheet(data: bytes, name: str, layout: Layout) -> Sheet:
    """The first visible worksheet that has the layout's columns."""
    try:
        worksheets = _worksheets(data, name)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged workbook
        raise InputError(f"{name}: this is not a readable xlsx workbook ({error})") from None
    sheets = [
        _below_header(rows, f"{name}, sheet {title!r}", layout)
        for title, rows in worksheets.items()
        if rows
    ]
    require(sheets, f"{name}: the workbook is empty")
    best, *others = sorted(sheets, key=lambda sheet: len(layout.missing(sheet.header)))
    for other in others:
        if not layout.missing(other.header):
            warn(f"{other.name}: the sheet is ignored, since an earlier one has the same columns")
    return best


def _worksheets(data: bytes, name: str) -> dict[str, dict[int, Row]]:
    import openpyxl  # slow to import, and most tables are CSV

    with ZipFile(io.BytesIO(data)) as archive:
        require_within_limit(sum(part.file_size for part in archive.infolist()), name)
    worksheets = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs record too small a size
                    worksheets[sheet.title] = filled_rows(sheet.values, first=1)
    return worksheets


def _below_header(numbered: dict[int, Row], name: str, layout: Layout) -> Sheet:
    opening = list(numbered)[:HEADER_SEARCH_ROWS]
    line = opening[likeliest_header([numbered[number] for number in opening], layout)]
    header = numbered[line]
    below = {number: row for number, row in numbered.items() if number > line}
    return Sheet(name, header, f"{name}, row {line}", *to_columns(below, header), "row")

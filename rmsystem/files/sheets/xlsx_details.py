"""What calamine does not tell of an xlsx worksheet, whose errors and formulas it leaves empty."""

import io
import re
from dataclasses import dataclass, field
from datetime import date
from xml.etree import ElementTree
from zipfile import ZipFile

from rmsystem.core.errors import require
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

"""Workbooks, as spreadsheet programs and scripts write them."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from rmsystem import InputError, load_log
from rmsystem.files import text
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.table import read_table

HEADER = ["booked", "start", "length", "rate"]
ROW = [date(2024, 1, 1), date(2024, 2, 1), 2, 100]


def book_of(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def saved(tmp_path):
    def saved(book):
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return saved


def test_typed_values_are_never_in_doubt(saved):
    rows = [
        ["Export"],
        [],
        [None, "Name", "Price", "Closed", "day"],
        [None, "007", 1.234, True, datetime(2024, 2, 1, 23, 59)],
        [],
        [None, 12, "2,5", 0, date(2024, 1, 2)],
    ]
    path = saved(book_of(notes=[["Read me"]], data=rows))
    table = read_table(path, Layout(("name", "price"), ("closed",)))
    assert table["name"].text() == ["007", "12"]
    assert table["price"].numbers().tolist() == [1.234, 2.5]
    assert table["closed"].flags().tolist() == [True, False]
    for date_format in (None, "%m/%d/%Y"):
        assert table["day"].dates(date_format).tolist() == [date(2024, 2, 1), date(2024, 1, 2)]
    assert table.place(1).endswith("t.xlsx, sheet 'data', row 6")


def test_two_sheets_of_bookings_need_a_choice(saved):
    book = book_of(a=[HEADER, ROW], b=[HEADER, ROW, ROW])
    with pytest.raises(InputError, match=r"sheets 'a' and 'b' .* --sheet"):
        load_log(saved(book))
    assert len(load_log(saved(book), sheet="b")) == 2
    book["a"].sheet_state = "hidden"
    assert len(load_log(saved(book))) == 2
    with pytest.raises(InputError, match="unknown sheet 'c'"):
        load_log(saved(book), sheet="c")


def test_day_numbers_count_from_the_workbooks_own_epoch(saved):
    book = book_of(a=[HEADER, [43_830, 43_861, 2, 100]])
    assert load_log(saved(book)).start.tolist() == [date(2020, 1, 31)]
    book.epoch = CALENDAR_MAC_1904
    assert load_log(saved(book)).start.tolist() == [date(2024, 2, 1)]


@pytest.mark.parametrize("saved_value", [b"<v />", b"<v>0</v>"])
def test_an_uncalculated_formula_matters_only_in_a_column_that_is_used(saved, saved_value):
    path = saved(book_of(a=[[*HEADER, "rooms"], [*ROW, "=2+1"]]))
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v />", saved_value)
            )
    with pytest.raises(InputError, match=r"row 2, column 'rooms': 'E2=2\+1' is a formula"):
        load_log(path)
    assert len(load_log(path, columns={"units": ""})) == 1


def test_an_error_value_is_no_empty_cell(saved):
    with pytest.raises(InputError, match="row 3, column 'rate': '#REF!' is not a number"):
        load_log(saved(book_of(a=[HEADER, ROW, [*ROW[:3], "#REF!"]])))


def test_a_merged_name_holds_for_each_row_but_a_merged_total_does_not(saved):
    book = book_of(a=[["hotel", *HEADER], ["A", *ROW], [None, *ROW], ["B", *ROW]])
    book["a"].merge_cells("A2:A3")
    assert len(load_log(saved(book), where={"hotel": "A"})) == 2
    book["a"]["E1"] = "total"
    book["a"].merge_cells("E2:E3")
    with pytest.raises(InputError, match="a total is merged"):
        load_log(saved(book), where={"hotel": "A"})


def test_a_far_style_is_harmless_and_a_far_value_is_refused(saved):
    book = book_of(a=[HEADER, ROW])
    book["a"]["XFD1000000"].font = Font(bold=True)
    assert len(load_log(saved(book))) == 1
    book["a"]["XFD1000000"] = "x"
    with pytest.raises(InputError, match="as far out as row 1,000,000 and column 16,384"):
        load_log(saved(book))


def test_bad_workbooks(saved, monkeypatch):
    path = saved(book_of())
    whole = path.read_bytes()
    with pytest.raises(InputError, match=r"t\.xlsx: the workbook is empty"):
        load_log(path)
    for damaged in (whole[:500], b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="not a readable workbook"):
            load_log(path)
    path.write_bytes(whole)
    monkeypatch.setattr(text, "MAX_BYTES", len(whole) + 1)
    with pytest.raises(InputError, match="more than 1 GB"):
        load_log(path)

import gzip
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rmsystem.core.errors import InputError
from rmsystem.core.input_warning import InputWarning
from rmsystem.files import text
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.table import read_table

LAYOUT = Layout(("name", "price"), ("closed",), aliases={"price": ("fare", "unit cost")})


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, LAYOUT)

    return read


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


@pytest.mark.parametrize(
    "content",
    [
        "name,price\nNA,1.5\n007,20\n",
        "name;price\r\nNA;1,5\r\n007;20",
        "name\tprice\nNA\t1.5\n007\t20\n",
        "| name | price |\n| --- | --- |\n| NA | 1.5 |\n| 007 | 20 |\n",
        '"name", "price" \n"NA" , "1,5"\n"007", "20" \n',
        'sep=;\n"Prices", by name, 2024\n\n NAME ;Price (€)\nNA;1,5\n\n ; \n007;20\n;\n',
        "name,price\nNA,1.5\n , \n007,20\n",
        "Unit_Cost,notes,Name\n1.5,x,NA\n20,,007\n",
        "name,price,fare\nNA,1.5,0\n007,20,0\n",
        "name,price\nNA,1.5,\n007,20,\n",
        "name,price,notes\nNA,1.5\n007,20,x\n",
        ",name,price\n0,NA,1.5\n1,007,20\n",
        "name,price\nNA,1.5\n007,20\nTotal:,21.5\n",
        "```csv\nname,price\nNA,1.5\n007,20\n```\n",
        "name,price\nNA\0,1.5\n007\u00a0,20\n",
        "name,price\nNA,1.5\n007,20\n".encode("utf-16"),
        gzip.compress(b"name,price\nNA,1.5\n007,20\n", mtime=0),
    ],
)
def test_every_form_gives_the_same_table(read, content):
    table = read(content)
    assert table["name"].text() == ["NA", "007"]
    assert table["price"].numbers().tolist() == [1.5, 20]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nname,price\na,1\nb,x\n", "line 5, column 'price': 'x' is not a number"),
        ('name,Fare\n"a\nb",1\n\nc,\n', "line 5, column 'Fare': an empty cell is not a number"),
        ('name,"Unit\ncost"\na,x\n', "line 3, column"),
        ("Title\nname;cost\na;1\n", "line 2: no column is named 'price'.* has 'name, cost'"),
        ("a,1\nb,2\n", "line 1: no column is named 'name' or 'price'"),
        ("name,price,Price\na,1,2\n", "line 1: the columns 'price' and 'Price' both stand for"),
        ("name,price (total)\na,1\n", "line 1: no column is named 'price'"),
        ("name,price\n\n", "line 1: there are no rows"),
        ("name,price\na,1\nb,2,5\n", "line 3: the row has 3 cells and the header has 2"),
        ("name,price,notes\na,1,\nb,2,5,\n", "line 3: the row has 4 cells"),
        ("name,price,notes\na,1\nb,2,5,\n", "line 3: the row has 4 cells"),
        ('price,name\n1,"a\n2,b\n3,c\n', "line 2: a quotation mark"),
        ('price,name\n1,"a\n2,"b\n3,c\n', "line 2: a quotation mark"),
    ],
)
def test_errors_name_the_file_and_line(read, content, message):
    with pytest.raises(InputError, match=rf"t\.csv, {message}"):
        read(content)["price"].numbers()


def test_a_column_of_digits_stays_text(read):
    assert read("name;price\n007;1\n1.50;2\n")["name"].text() == ["007", "1.50"]


def test_optional_and_unknown_columns(read):
    table = read("name,price,closed,Sea view\na,1,,yes\n")
    assert table.get("closed") is None
    assert table.get("absent") is None
    assert table["Sea view"].flags().tolist() == [True]
    assert set(table.columns) == {"name", "price", "closed", "Sea view"}


def test_a_mistyped_optional_column_warns(read):
    with pytest.warns(InputWarning, match="'Clossed' is ignored; did you mean 'closed'"):
        read("name,price,Clossed\na,1,0\n")


def test_total_is_a_name_where_other_rows_have_it(read):
    assert len(read("name,price\nTotal,1\nTotal,2\n")) == 2


def test_workbook_keeps_its_typed_values(tmp_path):
    rows = [
        ["Export"],
        [],
        [None, "Name", "Price", "Closed", "day"],
        [None, "007", 1.234, True, datetime(2024, 2, 1, 23, 59)],
        [],
        [None, 12, "2,5", 0, date(2024, 1, 2)],
    ]
    table = read_table(workbook(tmp_path, notes=[["Read me"]], data=rows), LAYOUT)
    assert table["name"].text() == ["007", "12"]
    assert table["price"].numbers().tolist() == [1.234, 2.5]
    assert table["closed"].flags().tolist() == [True, False]
    for date_format in (None, "%m/%d/%Y"):
        assert table["day"].dates(date_format).tolist() == [date(2024, 2, 1), date(2024, 1, 2)]
    assert table.place(1).endswith("t.xlsx, sheet 'data', row 6")


def test_a_second_sheet_of_data_warns(tmp_path):
    path = workbook(tmp_path, a=[["name", "price"], ["x", 1]], b=[["name", "price"], ["y", 2]])
    with pytest.warns(InputWarning, match="sheet 'b': the sheet is ignored"):
        assert read_table(path, LAYOUT)["name"].text() == ["x"]


def test_bad_workbooks(tmp_path, read, monkeypatch):
    path = workbook(tmp_path)
    with pytest.raises(InputError, match=r"t\.xlsx: the workbook is empty"):
        read_table(path, LAYOUT)
    with pytest.raises(InputError, match="not a readable xlsx"):
        read(path.read_bytes()[:500])
    with pytest.raises(InputError, match="save it as xlsx or CSV"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2000)
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="more than 1 GB"):
        read_table(path, LAYOUT)


def test_frame_keeps_its_typed_values_and_is_left_alone():
    frame = pd.DataFrame(
        {
            "Name": pd.Categorical(["NA", None, "b"]),
            "price": [1.234, np.nan, 2.0],
            "count": pd.array([1, None, 3], dtype="Int64"),
            "day": pd.to_datetime(["2024-02-01 00:30", None, None]).tz_localize("Asia/Tokyo"),
        }
    ).set_index("Name")
    before = frame.copy()
    table = read_table(frame, LAYOUT)
    assert table["name"].text() == ["NA", "b"]
    assert table["price"].numbers().tolist() == [1.234, 2]
    assert table["count"].whole_numbers().tolist() == [1, 3]
    assert table["day"].dates(gaps=True).tolist() == [date(2024, 2, 1), None]
    assert table.place(1) == "DataFrame, row 2"
    pd.testing.assert_frame_equal(frame, before)

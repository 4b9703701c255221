import gzip
from datetime import date

import numpy as np
import pandas as pd
import pytest

from rmsystem.core.errors import InputError, InputWarning
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.sheets.table import read_table

LAYOUT = Layout(("name", "price"), ("closed",), aliases={"price": ("fare", "unit cost")})


@pytest.fixture
def read(tmp_path):
    def read(content, **reading):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, LAYOUT, Reading(**reading))

    return read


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
        "name,price\nNA\u200b,1.5\n007\u00a0,20\n",
        "name,price,guest\nNA,1.5,José\n007,20,Zoë\n".encode("cp1252"),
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
        ("name~price\na~1\n", "line 1: no columns were found; separate them with commas"),
        ("name,cost\na,1\n", "line 1: .* as in --column price=cost"),
        ("name,price\na,1\x002\n", "line 2, column 'price': .* cannot be read"),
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


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "Łódź"),
        ("cp1251", "Туристы"),
        ("cp932", "法人"),
        ("utf-16", "a"),
        ("utf-16-le", "a"),
    ],
)
def test_another_encoding_is_named_and_never_guessed(read, encoding, name):
    content = f"name,price\n{name},1\n".encode(encoding)
    with pytest.raises(InputError, match=r"t\.csv, line .* --encoding"):
        read(content)["name"].text()
    assert read(content, encoding=encoding)["name"].text() == [name]


@pytest.mark.parametrize("encoding", ["klingon", "base64"])
def test_an_unknown_encoding(read, encoding):
    with pytest.raises(InputError, match="is not a known encoding"):
        read("name,price\na,1\n", encoding=encoding)


def test_the_user_settles_the_decimal_mark(read):
    content = "name;price\na;1.234\n"
    with pytest.raises(InputError, match="--decimal"):
        read(content)["price"].numbers()
    assert [read(content, decimal=mark)["price"].numbers()[0] for mark in ".,"] == [1.234, 1234]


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
    assert table["day"].dates(tolerated=0).tolist() == [date(2024, 2, 1), None]
    assert table.place(1) == "DataFrame, row 2"
    pd.testing.assert_frame_equal(frame, before)

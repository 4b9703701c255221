import re
from datetime import date

import pandas as pd
import pytest

from rmsystem.core.errors import InputError
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.table import read_table


def column(*cells):
    return read_table(pd.DataFrame({"x": cells, "filler": "x"}), Layout(("x",)))["x"]


def refused(message):
    return pytest.raises(InputError, match=re.escape(message))


@pytest.mark.parametrize(
    "cell",
    [
        *("1234.5", "1234,5", "1,234.50", "1.234,50", "1 234,5", "1\u202f234,5", "1'234.5"),
        *("$1,234.50", "1.234,50 €", "EUR1234.5", "R$ 1.234,5", "+1234.5", "1.2345E+03"),
        *("1234.5 ISK", "1234,50 ron", "XOF 1 234,5"),
    ],
)
def test_number_spellings(cell):
    assert column(cell).numbers().tolist() == [1234.5]


@pytest.mark.parametrize("cell", ["-6.5", "\u22126.5", "(6.5)", "6.5-", "-$6.50", "$ (6.50)"])
def test_negative_spellings(cell):
    assert column(cell).numbers().tolist() == [-6.5]


@pytest.mark.parametrize(
    "cell",
    [
        "nan",
        "inf",
        "n/a",
        "#REF!",
        "about 5",
        "1,23,4",
        "12 34",
        "12€50",
        "5%",
        "1_0",
        "--1",
        "2 mio",
    ],
)
def test_what_is_not_a_number(cell):
    with refused(f"row 1, column 'x': {cell!r} is not a number"):
        column("1", cell).numbers()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("1.234", "2.5"), [1.234, 2.5]),
        (("1.234", "2,5"), [1234, 2.5]),
        (("1,234", "2.5"), [1234, 2.5]),
        (("1,234", "0,125"), [1.234, 0.125]),
        (("1.234", "1.000.000"), [1234, 1e6]),
    ],
)
def test_the_column_settles_the_decimal_mark(cells, values):
    assert column(*cells).numbers().tolist() == values


def test_peers_settle_the_decimal_mark_only_when_the_column_cannot():
    assert column("1.234").numbers([column("7"), column("2,5")]).tolist() == [1234]
    assert column("1.5").numbers([column("2,5")]).tolist() == [1.5]


def test_commas_between_cells_settle_a_point_but_not_a_comma(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text('x,y\n1.234,"1,234"\n')
    table = read_table(path, Layout(("x", "y")))
    assert table["x"].numbers().tolist() == [1.234]
    with refused("line 2, column 'y': '1,234' could be 1.234 or 1234"):
        table["y"].numbers()


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("950", "1.234"), "row 1, column 'x': '1.234' could be 1.234 or 1234"),
        (("-123.456",), "write it as -123.4560 or as -123456"),
        (("1.5", "2,5", "3.5"), "row 1, column 'x': '2,5' has another decimal mark than '1.5'"),
        (("5", "€5", "$5"), "row 2, column 'x': '$5' is not in €"),
        (("1e999",), "'1e999' is too large"),
    ],
)
def test_doubtful_numbers(cells, message):
    with refused(message):
        column(*cells).numbers()


def test_full_width_digits():
    assert column("\uff11\uff12\uff0e\uff15").numbers().tolist() == [12.5]


def test_whole_numbers():
    assert column("2", "3.0", "1e2").whole_numbers().tolist() == [2, 3, 100]
    with refused("row 1, column 'x': '2.5' is not a whole number"):
        column("2", "2.5").whole_numbers()


def test_flags():
    assert column("Yes", "n", "TRUE", "0", "1.0").flags().tolist() == [1, 0, 1, 0, 1]
    for cell in ("maybe", "-1", "10"):
        with refused(f"{cell!r} is not one of yes, no"):
            column(cell).flags()


def test_accents_have_one_spelling():
    assert column("Cafe\u0301", "Caf\u00e9").text() == ["Café", "Café"]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "20240131", "31/01/2024", "1/31/2024", "31.01.2024"),
        *("31 Jan 2024", "31-JAN-24", "January 31st, 2024", "Wed, 31 Jan 2024", "1/31/24"),
        *("2024-01-31T23:30:00-05:00", "1/31/2024 11:30 PM", "45322", "45322.75"),
    ],
)
def test_date_spellings(cell):
    assert column(cell).dates().tolist() == [date(2024, 1, 31)]


@pytest.mark.parametrize("cell", ["2024-02-30", "31/31/2024", "Jan 2024", "12", "today", "NULL"])
def test_what_is_not_a_date(cell):
    with refused(f"row 0, column 'x': {cell!r} is not a date"):
        column(cell).dates()


def test_the_column_or_its_peers_settle_the_order():
    assert column("01/02/2024", "13/02/2024").dates()[0] == date(2024, 2, 1)
    assert column("01/02/2024", "02/13/2024").dates()[0] == date(2024, 1, 2)
    assert column("01/02/2024").dates(peers=[column("02/13/2024", "")])[0] == date(2024, 1, 2)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("01/01/2024", "01/02/2024"), "row 1, column 'x': '01/02/2024' could be 2024-01-02 or"),
        (
            ("01.02.2024",),
            "--date-format (date_format in Python), such as '%d.%m.%Y' or '%m.%d.%Y'",
        ),
        (("24/02/13",), "could be 2013-02-24 or 2024-02-13"),
        (("13/01/2024", "01/14/2024"), "'01/14/2024' has its day and month in another order"),
    ],
)
def test_doubtful_dates(cells, message):
    with refused(message):
        column(*cells).dates()


def test_date_format():
    cells = column("01/02/2024", "01/02/2024 10:30", "2024-01-02")
    assert cells.dates("%m/%d/%Y").tolist() == [date(2024, 1, 2)] * 3
    with refused("'13/02/2024' is not a date in the format %m/%d/%Y"):
        column("13/02/2024").dates("%m/%d/%Y")
    for date_format in ("dd/mm/yyyy", "%d/%m", "%d/%d/%Y", "%Q", ""):
        with refused("must give the day, month and year"):
            cells.dates(date_format)


def test_gaps():
    assert column("", "NULL", "2024-01-02").dates(tolerated=0).tolist() == [
        None,
        None,
        date(2024, 1, 2),
    ]
    assert column("NULL").dates(tolerated=0).tolist() == [None]

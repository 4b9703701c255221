import numpy as np
import pytest

from rmsystem import InputError
from rmsystem.core.errors import InputWarning
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.tables import choices as choice_tables
from rmsystem.files.tables.choices import read_choices

CHOICES = """booking,product,price,chosen,window
007,King,100,1,mon
007,Suite,200,0,mon
7,King,110,1,tue
8,Suite,200,1,mon
8,King,100,0,mon
"""
WINDOWS = """window,product,price,duration,group
mon,Suite,200,1.5,week
mon,King,100,1.5,week
tue,King,110,0.5,Week
sat,King,150,2,weekend
"""


@pytest.fixture
def read(tmp_path):
    def call(choices=CHOICES, windows=None, **reading):
        paths = {tmp_path / "choices.csv": choices, tmp_path / "windows.csv": windows}
        for path, text in paths.items():
            path.write_text(text or "", encoding="utf-8")
        return read_choices(*(text and path for path, text in paths.items()), Reading(**reading))

    return call


def with_column(text, *cells):
    return "\n".join(f"{line},{cell}" for line, cell in zip(text.split(), cells, strict=True))


def test_each_booking_is_a_window_whatever_the_order_of_rows(read):
    windows = read().windows
    assert windows.products == ("King", "Suite")
    assert windows.sales.tolist() == [[1, 0], [1, 0], [0, 1]]
    assert windows.offered.tolist() == [[True, True], [True, False], [True, True]]
    assert windows.values[windows.offered].ravel().tolist() == [100, 200, 110, 100, 200]


def test_bookings_are_counted_into_their_windows(read):
    _, windows, groups = read(windows=WINDOWS)
    assert windows.sales.tolist() == [[1, 1], [0, 1], [0, 0]]
    assert windows.duration.tolist() == [1.5, 0.5, 2]
    assert [groups[at] for at in windows.group] == ["week", "week", "weekend"]


def test_a_european_export(read):
    rows = ["Export", "", "Reservation;Room type;Rate (EUR);Bought", "1;King;1.099,50;YES"]
    windows = read("\r\n".join([*rows, "1;Suite;2.000,00;no", "2;KING;99,5;yes"])).windows
    assert np.array_equal(windows.values[..., 0], [[1099.5, 2000], [99.5, 0]])


@pytest.mark.parametrize("cells", ["1 0 0 0 1", "yes no No n TRUE"])
def test_covariates_are_numbers_or_flags(read, cells):
    windows = read(with_column(CHOICES, "view", *cells.split())).windows
    assert windows.attributes == ("price", "view")
    assert windows.values[..., 1].tolist() == [[1, 0], [0, 0], [1, 0]]


@pytest.mark.parametrize(
    ("cells", "message"),
    [("3 3 1 2 2", "never varies within a booking.*'extra'"), ("a b a a b", "'extra' holds text")],
)
def test_columns_that_cannot_be_used_are_named(read, cells, message):
    with pytest.warns(InputWarning, match=message):
        windows = read(with_column(CHOICES, "extra", *cells.split())).windows
    assert windows.attributes == ("price",)


@pytest.mark.parametrize("cells", ["1,2,x,4,5", "1,2,,4,5", "yes,no,maybe,no,no"])
def test_a_slip_in_a_covariate_is_an_error(read, cells):
    with pytest.raises(InputError, match=r"line 4 \(booking '7'\), column 'view'"):
        read(with_column(CHOICES, "view", *cells.split(",")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("110,1", "110,0", r"choices.csv, line 4 \(booking '7'\): .* no chosen row"),
        ("200,0", "200,1", r"line 2 \(booking '007'\): .* 2 chosen rows"),
        ("110,1", "110,2", "line 4.*'2' is not one of yes, no"),
        ("110", "-110", "line 4.*is negative"),
        ("110", "", "line 4.*an empty cell is not a number"),
        ("8,Suite", "8,king", "line 6.*comes twice in this booking"),
        ("8,Suite", "8,", "line 5.*is not the name of a product"),
        ("Suite", "price", "also the name of a coefficient"),
        ("tue", "wed", "line 4.*'wed' is not a window of .*windows.csv"),
        ("100,0,mon", "100,0,tue", "line 6.*differs from the first row of this booking"),
        ("7,King,110", "7,Suite,110", "line 4.*'Suite' is not offered in this window"),
        ("7,King,110", "7,Twin,110", "line 4.*'Twin' is not offered in this window"),
        ("8,King,100,0,mon", "", "line 5.*offers more products"),
        ("110", "111", "line 4.*'111' is not what this window has"),
    ],
)
def test_bad_choices(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CHOICES.replace(old, new), WINDOWS)


@pytest.mark.parametrize(
    ("choices", "windows", "message"),
    [
        (CHOICES, WINDOWS.replace("0.5", "0"), r"line 4 \(window 'tue'\).*is not above 0"),
        (CHOICES, WINDOWS.replace("100,1.5", "100,2"), "line 3.*differs from the first row"),
        (CHOICES, with_column(WINDOWS, "sales", 1, 1, 1, 1), "line 5.*not the number of its book"),
        (None, with_column(WINDOWS, "sales", 1, 1, 0.5, 1), "line 4.*not a whole number"),
        (None, with_column(WINDOWS, "sales", 1, 1, -1, 1), "line 4.*is negative"),
        (None, with_column(WINDOWS, "sales", 0, 0, 0, 0), "nothing was sold"),
        (None, WINDOWS, "add a column of sales"),
        ("booking,product,price,chosen\n1,King,100,1", WINDOWS, "add a column 'window'"),
        (with_column(CHOICES, "view", 1, 0, 0, 0, 1), WINDOWS, "add the covariate 'view'"),
    ],
)
def test_bad_windows(read, choices, windows, message):
    with pytest.raises(InputError, match=message):
        read(choices, windows)


@pytest.mark.parametrize("limit", ["MAX_PRODUCTS", "MAX_COVARIATES", "MAX_CELLS"])
def test_limits_on_size(read, monkeypatch, limit):
    monkeypatch.setattr(choice_tables, limit, 0)
    with pytest.raises(InputError, match="above the limit of 0"):
        read(with_column(CHOICES, "view", 1, 0, 0, 0, 1))


def test_unavailable_products_are_left_out(read):
    padded = (
        CHOICES.replace("\n", ",1\n").replace("window,1", "window,Avail") + "7,Suite,,0,tue,0\n"
    )
    ours, plain = read(padded).windows, read().windows
    assert (ours.offered.tolist(), ours.attributes) == (plain.offered.tolist(), ("price",))
    with pytest.raises(InputError, match=r"line 2.* unavailable a product that was sold"):
        read(padded.replace("1,mon,1", "1,mon,0"))


def test_a_users_heading_holds_in_each_table_that_has_it(read):
    tables = CHOICES.replace("price", "Preis"), WINDOWS.replace("duration", "Tage")
    ours = read(*tables, columns={"price": "Preis", "duration": "Tage"}).windows
    assert ours.values.tolist() == read(CHOICES, WINDOWS).windows.values.tolist()
    with pytest.raises(InputError, match="no table has such a column 'Prise'"):
        read(columns={"price": "Prise"})

"""Whatever the input, a reader gives a sound result or an InputError."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmsystem import load_log
from rmsystem.core.errors import InputError
from rmsystem.files.tables.fare_classes import read_fare_classes
from rmsystem.logs.booking_log import Status

pytestmark = pytest.mark.filterwarnings("ignore::rmsystem.core.errors.InputWarning")

# One table that both readers accept, so that junk in it reaches every stage.
HEADER = ["booked", "start", "length", "rate", "status", "cancelled", "class", "mean", "sd"]
ROWS = [
    ["2024-01-03", "2024-02-14", "2", "120", "stayed", "", "Y", "17", "5"],
    ["2024-01-04", "2024-02-15", "1", "80", "cancelled", "2024-01-20", "M", "30", "9"],
]

NEAR_MISSES = ["", "1.234", "1,5", "1e999", "-1", "01/02/24", "13/1/2024", "9999-12-31", "Total"]
TEXT = st.sampled_from(NEAR_MISSES) | st.text('019.,-/ e€()";\n\0') | st.text()
VALUES = TEXT | st.floats() | st.integers() | st.datetimes() | st.none() | st.lists(st.booleans())


@st.composite
def spoiled_rows(draw, values):
    rows = [list(row) for row in ROWS]
    for _ in range(draw(st.integers(0, 3))):
        rows[draw(st.integers(0, 1))][draw(st.integers(0, len(HEADER) - 1))] = draw(values)
    return rows


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("junk") / "junk.csv"


def check(source):
    with suppress(InputError):
        assert np.isfinite(read_fare_classes(source).fares).all()
    with suppress(InputError):
        log = load_log(source)
        assert len(log.rate) > 0
        assert (np.isfinite(log.rate) & (log.rate >= 0) & (log.length > 0)).all()
        assert (log.booked <= log.start).all()
        in_span = (log.booked <= log.cancelled) & (log.cancelled <= log.start)
        assert (in_span == (log.status == Status.CANCELLED)).all()


@given(
    st.sampled_from([b"", b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"class,fare,mean,sd\n"]),
    st.binary(),
)
def test_junk_bytes(path, opening, data):
    path.write_bytes(opening + data)
    check(path)


@given(spoiled_rows(TEXT), st.sampled_from(",;\t"))
def test_junk_cells(path, rows, separator):
    path.write_bytes("\n".join(separator.join(row) for row in [HEADER, *rows]).encode())
    check(path)


@given(spoiled_rows(VALUES))
def test_junk_in_a_frame(rows):
    check(pd.DataFrame(rows, columns=HEADER, dtype=object))

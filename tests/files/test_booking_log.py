import gzip
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

from rmsystem import load_log
from rmsystem.core.errors import InputError, InputWarning
from rmsystem.logs.booking_log import Status

pytestmark = pytest.mark.filterwarnings("ignore:.*skipped")

HEADER = "booked,start,length,rate,status,cancelled,units"
GOOD = "2024-01-03,2024-02-14,2,120.5,stayed,,1"


@pytest.fixture
def read(tmp_path):
    def read(*lines, date_format=None):
        path = tmp_path / "log.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return load_log(str(path), date_format=date_format)

    return read


def assert_same(log, other):
    for name in ("booked", "start", "length", "rate", "units", "status", "cancelled"):
        np.testing.assert_array_equal(getattr(log, name), getattr(other, name), strict=True)
    assert log.skipped == other.skipped


def test_a_wild_rate_is_skipped_and_named(read):
    free, high, wild = (GOOD.replace("120.5", rate) for rate in ("0", "2400", "999999"))
    with pytest.warns(InputWarning, match=r"implausibly high rate: 1, at line 11"):
        log = read(HEADER, *[free] * 5, *[GOOD] * 3, high, wild)
    assert log.rate.max() == 2400


def test_values(read):
    log = read(
        "Booking date;Check-in;Nights;ADR;Status;Canceled;Rooms",
        "13.01.2024;01.02.2024;2;1.120,50 €;Check-Out;;1",
        "04.01.2024;02.03.2024;1;70;CANCELED;01.02.2024;3",
        "05.01.2024;03.03.2024;4;99;No show;03.03.2024;1",
        "06.01.2024;04.03.2024;5;80;booked;NULL;1",
    )
    assert log.name == "log.csv"
    assert log.booked.tolist() == [date(2024, 1, day) for day in (13, 4, 5, 6)]
    assert log.start.tolist() == [date(2024, 2, 1), *(date(2024, 3, day) for day in (2, 3, 4))]
    assert log.length.tolist() == [2, 1, 4, 5]
    assert log.rate.tolist() == [1120.5, 70, 99, 80]
    assert log.units.tolist() == [1, 3, 1, 1]
    assert log.status.tolist() == [Status.STAYED, Status.CANCELLED, Status.NO_SHOW, Status.BOOKED]
    assert log.cancelled.tolist() == [None, date(2024, 2, 1), None, None]
    assert log.skipped == {}


def test_optional_columns(read):
    assert_same(
        read("booked,start,length,rate", "2024-01-03,2024-02-14,2,120.5"), read(HEADER, GOOD)
    )
    log = read(HEADER, "2024-01-03,2024-02-14,2,9,,,", "2024-01-03,2024-02-14,2,9,,2024-01-05,")
    assert log.status.tolist() == [Status.STAYED, Status.CANCELLED]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2024-01-03,2024-02-14,0,-5,stayed,,1", "zero nights"),
        ("2024-01-03,2024-02-14,-1,5,stayed,,1", "negative length"),
        ("2024-01-03,2024-02-14,1,-5,stayed,,1", "negative rate"),
        ("2024-01-03,2024-02-14,1,5,stayed,,0", "no units"),
        ("2024-01-03,2024-02-14,367,5,stayed,,1", "stay over 366 days"),
        ("2024-01-01,2027-01-06,1,5,stayed,,1", "lead time over 1,100 days"),
        ("0224-01-03,2024-02-14,1,5,stayed,,1", "lead time over 1,100 days"),
        ("2024-02-15,2024-02-14,1,5,stayed,,1", "booked after the start"),
        ("2024-01-03,2024-02-14,1,5,cancelled,2024-01-02,1", "cancelled before booked"),
    ],
)
def test_impossible_rows_are_skipped_and_counted(read, row, reason):
    log = read(HEADER, row, GOOD, row)
    assert log.skipped == {reason: 2}
    assert log.rate.tolist() == [120.5]
    with pytest.raises(
        InputError, match=re.escape(f"log.csv: no row can be used ({reason}: 1, at line 2)")
    ):
        read(HEADER, row)


def test_rows_at_the_limits_are_kept(read):
    assert read(HEADER, "2024-01-01,2027-01-05,366,0,cancelled,2024-01-01,1").skipped == {}


@pytest.mark.parametrize("cancelled", ["", "2024-02-20"])
def test_an_undated_or_late_cancellation_falls_on_the_start(read, cancelled):
    with pytest.warns(InputWarning, match=r"line 3: .* start date \(1 in all\)"):
        log = read(HEADER, GOOD, f"2024-01-03,2024-02-14,1,5,cancelled,{cancelled},1")
    assert log.cancelled.tolist() == [None, date(2024, 2, 14)]


def test_unknown_status(read):
    with pytest.raises(InputError, match="line 2, column 'status': 'gone' is not a known status"):
        read(HEADER, GOOD.replace("stayed", "gone"))


def test_ambiguous_dates_need_a_format(read):
    lines = HEADER, "01/02/2024,03/04/2024,1,5,stayed,,1"
    with pytest.raises(InputError, match=r"line 2, column 'booked': '01/02/2024'.*--date-format"):
        read(*lines)
    assert read(*lines, date_format="%d/%m/%Y").start.tolist() == [date(2024, 4, 3)]


def test_resort_hotel(public_data):
    log = load_log(public_data / "resort-hotel.csv.gz")
    stayed = log.status == Status.STAYED
    assert len(log.rate) == 39_675
    assert log.skipped == {"zero nights": 384, "negative rate": 1}
    assert (log.rate * log.length)[stayed].sum() == pytest.approx(11_601_914.03, abs=0.005)
    assert log.length[stayed].sum() == 119_877
    assert log.length.max() == 69
    assert (log.start - log.booked).astype(int).max() == 709


def test_resort_hotel_in_other_forms(public_data, read):
    path = public_data / "resort-hotel.csv.gz"
    log = load_log(path)
    assert_same(log, load_log(pd.read_csv(path, parse_dates=["booked", "cancelled"])))
    text = gzip.decompress(path.read_bytes()).decode().replace(",", ";").replace(".", ",")
    european = re.sub(r"(\d{4})-(\d\d)-(\d\d)", r'"\3.\2.\1"', text)
    assert_same(log, read("\ufeffReservations", "", european))

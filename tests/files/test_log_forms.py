"""Every form in which a log is saved gives the clean file's result."""

import csv
import gzip
import io
import re
from datetime import datetime

import pandas as pd
import pytest

from rmsystem import InputError, load_log
from rmsystem.core.errors import InputWarning
from rmsystem.files.tables.capacity import read_capacity
from rmsystem.logs.property import Property

pytestmark = pytest.mark.filterwarnings("error::rmsystem.core.errors.InputWarning")

CLEAN = """\
booked,start,length,rate,status,cancelled,units,segment
2024-01-03,2024-02-14,2,120.5,stayed,,1,Café
2024-01-28,2024-03-01,1,1234.25,cancelled,2024-02-02,3,NA
2023-12-15,2024-08-30,7,75.0,no-show,,1,007
2024-05-01,2024-12-02,3,99.0,stayed,,2,Café
"""
DATES = ["booked", "start", "cancelled"]
FRAME = pd.read_csv(
    io.StringIO(CLEAN), parse_dates=DATES, dtype={"segment": str}, keep_default_na=False
)
LINES = CLEAN.splitlines(keepends=True)
END = FRAME.start + pd.to_timedelta(FRAME.length, "D")
FIELDS = ("booked", "start", "length", "rate", "units", "status", "cancelled", "segment")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        if isinstance(content, pd.DataFrame):
            return load_log(content, **options)
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_log(path, **options)

    return read


def values(log):
    return {name: getattr(log, name).tolist() for name in FIELDS}


def as_csv(frame=FRAME, **form):
    return frame.to_csv(index=False, **form)


def as_xlsx(frame=FRAME):
    file = io.BytesIO()
    frame.to_excel(file, index=False, startrow=2, startcol=1)
    return file.getvalue()


def in_months(names, form):
    months = names.split()
    return re.sub(
        r"(\d{4})-(\d\d)-(\d\d)",
        lambda day: form.format(day[1], months[int(day[2]) - 1], int(day[3])),
        CLEAN,
    )


ANTONIO = pd.DataFrame(
    {
        "hotel": "Resort Hotel",
        "is_canceled": [0, 1, 1, 0],
        "lead_time": (FRAME.start - FRAME.booked).dt.days,
        "arrival_date_year": FRAME.start.dt.year,
        "arrival_date_month": FRAME.start.dt.month_name(),
        "arrival_date_day_of_month": FRAME.start.dt.day,
        "stays_in_weekend_nights": [0, 0, 2, 1],
        "stays_in_week_nights": [2, 1, 5, 2],
        "market_segment": FRAME.segment,
        "adr": FRAME.rate,
        "reservation_status": ["Check-Out", "Canceled", "No-Show", "Check-Out"],
        "reservation_status_date": FRAME.cancelled.fillna(END),
        "rooms": FRAME.units,
    }
)
FORMS = {
    "frame": FRAME,
    "frame with a zone": FRAME.assign(booked=FRAME.booked.dt.tz_localize("Asia/Tokyo")),
    "frame with durations": FRAME.assign(length=END - FRAME.start),
    "frame with an index": FRAME.set_index("start"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "xlsx": as_xlsx(),
    "quoted": as_csv(quoting=csv.QUOTE_ALL),
    "european": as_csv(sep=";", decimal=",", date_format="%d.%m.%Y"),
    "decimal commas between commas": as_csv(decimal=","),
    "titles": "Arrivals: booked start length rate\nPrinted,2025-01-01\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,,\n\n"),
    "pages": "".join([*LINES[:3], LINES[0], *LINES[3:]]),
    "totals": CLEAN + "Total,,13,1453.75,,,7,\n",
    "upper case": LINES[0].upper()
    + re.sub("[a-z-]{6,}", lambda word: word[0].upper(), "".join(LINES[1:])),
    "other headings": "Created at,Check-In,Nights,ADR (€),Res. status,CXL date,Rooms,Market\n"
    + "".join(LINES[1:]),
    "currency": CLEAN.replace("1234.25", '"$1,234.25"'),
    "colour codes": CLEAN.replace("NA", "\x1b[32mNA\x1b[0m"),
    "end": as_csv(FRAME.drop(columns="length").assign(departure=END)),
    "total": as_csv(FRAME.drop(columns="rate").assign(total=FRAME.eval("rate * length * units"))),
    "flags": as_csv(FRAME.drop(columns="status").assign(no_show=[0, 0, 1, 0])),
    "antonio": as_csv(ANTONIO),
    "antonio in fractions": as_csv(ANTONIO.astype({"arrival_date_year": float})),
    "french": in_months("janv. févr. mars - mai - - août - - - déc.", "{2} {1} {0}"),
    "german": in_months("Jan Feb März - Mai - - Aug - - - Dez", "{2}. {1} {0}"),
    "spanish": in_months("enero febrero marzo - mayo - - agosto - - - dic", "{2} de {1} de {0}"),
    **{
        f"no cancellation as {never}": CLEAN.replace("stayed,,", f"stayed,{never},")
        for never in ("NULL", "0000-00-00", "1900-01-01")
    },
    **{f"separator {mark!r}": as_csv(sep=mark) for mark in "\t|"},
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "old Mac line endings": CLEAN.replace("\n", "\r"),
    "a note of two lines": as_csv(FRAME.assign(note='late\n"VIP", they say')),
    **{
        form: as_csv(date_format=form)
        for form in (
            *("%m/%d/%Y", "%d/%m/%Y %H:%M", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%Y%m%d"),
            *("%d%b%y", "%A, %B %d, %Y", "%Y-%m-%dT%H:%M:%SZ", "%Y年%m月%d日"),
        )
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(read, form):
    assert values(read(FORMS[form])) == values(read(CLEAN))


def test_the_clean_result(read):
    log = read(CLEAN)
    assert log.segment.tolist() == ["Café", "NA", "007", "Café"]
    assert log.line.tolist() == [2, 3, 4, 5]
    assert log.totals() == {
        **{"rows": 4, "used": 4, "skipped": {}, "filled": 0},
        **{"revenue": 2 * 120.5 + 3 * 2 * 99, "unit_days": 8, "peak": 2},
    }


def test_two_hotels_are_not_pooled_unasked(read):
    text = as_csv(FRAME.assign(hotel=["City", "Resort", "City", "Resort"]))
    with pytest.raises(InputError, match=r"2 properties \(City, Resort\).*--where hotel=City"):
        read(text)
    assert read(text, where={"hotel": "resort"}).line.tolist() == [3, 5]
    assert len(read(text, where={"hotel": ["City", "Resort"]})) == 4


def test_skipped_rows_have_example_lines(read):
    text = CLEAN + LINES[1].replace(",2,", ",0,") * 4 + "Printed by the night desk\n" + LINES[1]
    with pytest.warns(InputWarning, match=r"5 of 10 .*zero nights: 4, at lines 6, 7, 8, \.\.\."):
        log = read(text)
    assert log.skipped_lines == {"empty start": [10], "zero nights": [6, 7, 8]}
    assert values(log) == values(read(CLEAN + LINES[1]))


SWAPPED = [datetime(2024, 1, 2), datetime(2024, 3, 2), datetime(2024, 12, 2), "13/02/2024"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (as_xlsx(FRAME.assign(start=SWAPPED)), "row 7, column 'start'.* swapped their days"),
        (as_csv(sep=" "), "line 1: no columns were found"),
        (CLEAN.replace("120.5", "120,5"), "line 2: the row has 9 cells"),
        (CLEAN.replace("NA", '"NA'), "line 3: a quotation mark"),
        (CLEAN.replace(",2,120", ",1.500,120"), "'1.5' is not a whole number"),
        (CLEAN.replace("rate", "price"), "no column is named 'rate'(?s:.*)--column"),
        (LINES[0] + "01.02.24,03.04.24,1,5,stayed,,1,\n", "could be .*--date-format"),
    ],
    ids=range(7),
)
def test_what_could_be_misread_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_capacity_by_date(tmp_path):
    path = tmp_path / "rooms.csv"
    path.write_text("Night;Rooms available\n14.03.2024;1.200\n02.03.2024;150\n")
    assert [(str(day), units) for day, units in read_capacity(path, Property()).items()] == [
        ("2024-03-02", 150),
        ("2024-03-14", 1200),
    ]
    for row, cause in (("2024-03-02,5", "comes twice"), ("2024-03-03,-5", "is negative")):
        path.write_text(f"date,capacity\n2024-03-02,1\n{row}\n")
        with pytest.raises(InputError, match=f"line 3.*{cause}"):
            read_capacity(path, Property())

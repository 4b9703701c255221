"""The sample table of a fitted scenario."""

import io
from pathlib import Path

import numpy as np

from rmsystem.core.arrays import Ints
from rmsystem.core.network import YEAR
from rmsystem.files.saving import write_csv
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.table import read_table
from rmsystem.logs.booking_log import NO_DATE, BookingLog, Status
from rmsystem.logs.calibration.sample import EPOCH, STATUS_WORDS, Sample

LAYOUT = Layout(
    required=("day", "lead_time", "length", "class", "units", "rate", "status", "notice", "weight"),
    optional=("room_type", "channel", "rate_plan", "deposit"),
)
MAX_LEAD_TIME, MAX_LENGTH, MAX_UNITS, MAX_WEIGHT = 1_100, 366, 10**9, 1_000


def sample_bytes(sample: Sample) -> bytes:
    """Return the sample as a CSV file."""
    columns, file = sample.columns(), io.BytesIO()
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    write_csv(file, (dict(zip(columns, row, strict=True)) for row in rows))
    return file.getvalue()


def read_sample(path: Path) -> Sample:
    """Read a sample table, as `sample_bytes` writes it or as a spreadsheet saves it again."""
    table = read_table(path, LAYOUT)
    start = EPOCH + _within(table["day"], 0, YEAR - 1)
    lead_time = _within(table["lead_time"], 0, MAX_LEAD_TIME)
    is_status = np.array([table["status"].among([word]) for word in STATUS_WORDS])
    table["status"].refuse(is_status.sum(axis=0) == 0, f"is not one of {', '.join(STATUS_WORDS)}")
    is_cancelled, notice = is_status[Status.CANCELLED], table["notice"].whole_numbers(gaps=True)
    table["notice"].refuse(
        is_cancelled & (table["notice"].gaps() | (notice < 0) | (notice > lead_time)),
        "must be the days from the cancellation to the arrival, from 0 to the lead time",
    )
    table["notice"].refuse(~is_cancelled & (notice != 0), "goes only with the status cancelled")
    amounts = [table["rate"], table["weight"]]
    rate, weight = (column.amounts(amounts) for column in amounts)
    table["weight"].refuse((weight < 1) | (weight > MAX_WEIGHT), f"is not from 1 to {MAX_WEIGHT:,}")
    classes = table["class"].labels()
    table["class"].refuse(classes == "", "is not a name")
    labels = {name: table[name].labels() for name in LAYOUT.optional if table.get(name)}
    log = BookingLog(
        name=path.name,
        booked=start - lead_time,
        start=start,
        length=_within(table["length"], 1, MAX_LENGTH),
        rate=rate,
        units=_within(table["units"], 1, MAX_UNITS),
        status=is_status.argmax(axis=0),
        cancelled=np.where(is_cancelled, start - notice, NO_DATE),
        segment=classes,
        **labels,  # type: ignore[arg-type]
    )
    return Sample(log, weight)


def _within(column: Column, low: int, high: int) -> Ints:
    values = column.whole_numbers()
    column.refuse((values < low) | (values > high), f"is not from {low} to {high:,}")
    return values

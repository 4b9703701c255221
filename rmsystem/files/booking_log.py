"""The table of a firm's bookings."""

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.errors import require
from rmsystem.files.cells import warn
from rmsystem.files.header import Layout
from rmsystem.files.table import Source, Table, read_table, source_name
from rmsystem.logs.booking_log import BookingLog, Dates, Status

MAX_LENGTH = 366
MAX_LEAD_TIME = 1100

# "Price" and "amount" are no aliases of the rate, since they are as often for the whole stay.
LAYOUT = Layout(
    required=("booked", "start", "length", "rate"),
    optional=("status", "cancelled", "units"),
    aliases={
        "booked": ("booking date", "booked on", "date booked", "reservation date", "created"),
        "start": (
            *("start date", "arrival", "arrival date", "check-in", "check-in date"),
            *("pick-up", "pick-up date"),
        ),
        "length": ("nights", "days", "length of stay", "los", "length of rental", "lor"),
        "rate": (
            "adr",
            "daily rate",
            "nightly rate",
            "room rate",
            "rate per night",
            "rate per day",
        ),
        "status": ("booking status", "reservation status"),
        "cancelled": (
            *("canceled", "cancelled on", "canceled on", "cancel date"),
            *("cancellation date", "date cancelled"),
        ),
        "units": ("rooms", "number of rooms", "cars", "seats", "quantity", "qty"),
    },
)

_STATUSES: dict[int, tuple[str, ...]] = {
    Status.STAYED: ("stayed", "check-out", "checked out", "checked in", "in house", "completed"),
    Status.CANCELLED: ("cancelled", "canceled", "cxl"),
    Status.NO_SHOW: ("no-show",),
    Status.BOOKED: ("booked", "confirmed", "reserved"),
}
_NO_DATE = np.datetime64("NaT", "D")


def read_booking_log(source: Source, date_format: str | None = None) -> BookingLog:
    """Read a log, leaving out and counting the rows that cannot be true.

    `date_format` is a `strptime` format, for dates such as 01/02/2024 that could be read two ways.
    """
    table = read_table(source, LAYOUT)
    booked, start, cancelled = _dates(table, date_format)
    status = _status(table, cancelled)
    cancelled = np.where(status == Status.CANCELLED, cancelled, _NO_DATE)
    length, rate, units = _amounts(table)

    lead_time = (start - booked).astype(np.int64)
    usable, skipped = _screen(
        {
            "zero nights": length == 0,
            "negative length": length < 0,
            "negative rate": rate < 0,
            "no units": units < 1,
            f"stay over {MAX_LENGTH} days": length > MAX_LENGTH,
            f"lead time over {MAX_LEAD_TIME:,} days": lead_time > MAX_LEAD_TIME,
            "booked after the start": lead_time < 0,
            "cancelled before booked": cancelled < booked,
        }
    )
    reasons = "; ".join(f"{reason}: {count}" for reason, count in skipped.items())
    require(usable.any(), f"{table.name}: no row can be used ({reasons})")

    # As far as the log shows, these held their units until the start.
    late = usable & (status == Status.CANCELLED) & ~(cancelled <= start)
    if late.any():
        warn(
            f"{table.place(int(late.argmax()))}: a cancellation with no date, or dated after the "
            f"start, is taken as made on the start date ({late.sum():,} in all)"
        )
    return BookingLog(
        name=source_name(source),
        booked=booked[usable],
        start=start[usable],
        length=length[usable],
        rate=rate[usable],
        units=units[usable],
        status=status[usable],
        cancelled=np.where(late, start, cancelled)[usable],
        skipped=skipped,
    )


def _dates(table: Table, date_format: str | None) -> tuple[Dates, Dates, Dates]:
    booked, start, cancelled = table["booked"], table["start"], table.get("cancelled")
    peers = [column for column in (booked, start, cancelled) if column]
    return (
        booked.dates(date_format, peers),
        start.dates(date_format, peers),
        cancelled.dates(date_format, peers, gaps=True)
        if cancelled
        else np.full(len(table), _NO_DATE),
    )


def _amounts(table: Table) -> tuple[Ints, Floats, Ints]:
    length, rate, units = table["length"], table["rate"], table.get("units")
    return (
        length.whole_numbers([rate]),
        rate.numbers([length]),
        units.whole_numbers([rate]) if units else np.ones(len(table), dtype=np.int64),
    )


def _status(table: Table, cancelled: Dates) -> Ints:
    if column := table.get("status"):
        return column.keywords(_STATUSES)
    return np.where(np.isnat(cancelled), Status.STAYED, Status.CANCELLED).astype(np.int64)


def _screen(faults: dict[str, Bools]) -> tuple[Bools, dict[str, int]]:
    """The rows with no fault, and a count of the others under the first fault of each."""
    marks = np.array(list(faults.values()))
    faulty: Bools = np.logical_or.reduce(marks)
    counts = np.bincount(marks[:, faulty].argmax(axis=0), minlength=len(faults))
    return ~faulty, {reason: int(n) for reason, n in zip(faults, counts, strict=True) if n}

"""The table of a firm's bookings."""

import stat
from collections.abc import Mapping
from copy import copy
from pathlib import Path

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.input_warning import warn
from rmsystem.files.cells.dates import day_from_parts
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.table import Source, Table, read_table, source_name
from rmsystem.files.tables.log.layout import LAYOUT
from rmsystem.files.tables.log.rows import Skipped, Where, pick_rows, warn_of_repeats
from rmsystem.files.tables.log.status import read_status
from rmsystem.logs.booking_log import NO_DATE, BookingLog, Dates, Labels, Status
from rmsystem.logs.prices import with_sound_prices

MAX_LENGTH = 366
MAX_LEAD_TIME = 1100

# Databases write 1900-01-01 or 9999-12-31 for a cancellation that never came.
_EARLIEST, _LATEST = np.array(["1901", "9999"], dtype="datetime64[D]")
_MAY_BE_EMPTY = {*LAYOUT.optional, "rate", "total"} - {"units"}


def read_booking_log(
    source: Source,
    date_format: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    where: Where | None = None,
) -> BookingLog:
    """Read a log, leaving out and counting the rows that are incomplete or cannot be true."""
    table = read_table(source, LAYOUT.choose(columns or {}))
    pick_rows(table, where or {})
    skipped = Skipped(table)
    needed = (name for name in LAYOUT.names if name in table.columns and name not in _MAY_BE_EMPTY)
    gaps = {
        f"empty {name}": table[name].gaps() for name in needed if name != "units" or table.get(name)
    }
    table.keep(skipped.screen(gaps))

    dates = _dates(table, date_format)
    start = dates["start"] if "start" in dates else _start_from_parts(table)
    booked = dates["booked"] if "booked" in dates else start - _count(table, "lead_time")
    length = (dates["end"] - start).astype(np.int64) if "end" in dates else _length(table)
    units = _count(table, "units") if table.get("units") else np.ones_like(length)
    rate = _rate(table, length * units.astype(float))
    cancelled = dates.get("cancelled", np.full(len(table), NO_DATE))
    cancelled = np.where((cancelled < _EARLIEST) | (cancelled > _LATEST), NO_DATE, cancelled)
    status = read_status(table, cancelled, statuses or {})
    cancelled = np.where(np.isnat(cancelled), dates.get("status_date", NO_DATE), cancelled)
    cancelled = np.where(status == Status.CANCELLED, cancelled, NO_DATE)

    lead_time = (start - booked).astype(np.int64)
    usable = skipped.screen(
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
    warn_of_repeats(table, [booked, start, length])

    # As far as the log shows, these held their units until the start.
    late = usable & (status == Status.CANCELLED) & ~(cancelled <= start)
    if late.any():
        warn(
            f"{table.place(int(late.argmax()))}: a cancellation with no date, or dated after the "
            f"start, is taken as made on the start date ({late.sum():,} in all)"
        )
    log = BookingLog(
        name=source_name(source),
        booked=booked,
        start=start,
        length=length,
        rate=rate,
        units=units,
        status=status,
        cancelled=np.where(late, start, cancelled),
        skipped=skipped.counts,
        skipped_lines=skipped.lines,
        segment=_labels(table.get("segment")),
        room_type=_labels(table.get("room_type")),
        line=table.lines,
        date_format=date_format,
        mode=None
        if isinstance(source, pd.DataFrame)
        else stat.S_IMODE(Path(source).stat().st_mode),
    ).select(usable)
    log = with_sound_prices(log, _price_column(table))
    skipped.report(log)
    return log


def _dates(table: Table, date_format: str | None) -> dict[str, Dates]:
    """Each column of dates that the table has. Any of them may settle the order in another."""
    found = {
        name: column
        for name in ("booked", "start", "end", "cancelled", "status_date")
        if (column := table.get(name)) and not (name == "cancelled" and column.holds_flags())
    }
    return {
        name: each.dates(date_format, found.values(), gaps=True) for name, each in found.items()
    }


def _start_from_parts(table: Table) -> Dates:
    parts, codes = table["year"].combined(table["month"], table["day"])
    days = np.array([day_from_parts(*each) for each in parts]).take(codes)
    if (wrong := np.isnan(days)).any():
        year, month, _ = parts[codes[wrong.argmax()]]
        table["day"].refuse(wrong, f"is not a day of the month {month!r} in the year {year!r}")
    return days.astype("datetime64[D]")


def _length(table: Table) -> Ints:
    if "length" in table.columns:
        return _count(table, "length")
    return _count(table, "week_nights") + _count(table, "weekend_nights")


def _count(table: Table, name: str) -> Ints:
    return table[name].whole_numbers([table[_price_column(table)]])


def _price_column(table: Table) -> str:
    return "rate" if table.get("rate") or "total" not in table.columns else "total"


def _rate(table: Table, unit_days: Floats) -> Floats:
    """NaN where the price is empty."""
    name, priced, price = _price_column(table), copy(table), np.full(len(table), np.nan)
    if (has_price := ~table[name].gaps()).any():
        priced.keep(has_price)
        peers = [column for peer in ("length", "units") if (column := table.get(peer))]
        price[has_price] = priced[name].numbers(peers)
    return price if name == "rate" else ratio(price, np.abs(unit_days))


def _labels(column: Column | None) -> Labels:
    return column.labels() if column else np.array("", dtype=object)

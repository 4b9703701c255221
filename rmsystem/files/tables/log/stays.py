"""The dates, length and units of each booking in a log."""

import re
from contextlib import suppress

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.errors import InputError
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.dates import date_readings
from rmsystem.files.sheets.table import Table, option_text
from rmsystem.files.tables.log.layout import is_settled, resembles, sources, unread_columns
from rmsystem.logs.booking_log import Dates

FEW_ROOMS = 10  # most bookings are for fewer, and most room numbers are higher

_LIST_MARK = re.compile(r"\s*[,;+/&|\n]\s*|(?<=\d) +(?=\d)")


class LogDates:
    """The log's columns of dates. Any of them may settle the order of day and month in another."""

    def __init__(self, table: Table, date_format: str | None) -> None:
        self._table = table
        needed = {*sources(table, "booked"), *sources(table, "start"), *sources(table, "length")}
        self.columns: dict[str, Column] = {
            name: table[name] for name in ("booked", "start", "end", "last_night") if name in needed
        }
        if (end := table.get("end")) and "length" in needed and end.typical_day() is not None:
            self.columns["end"] = end
        for name in ("cancelled", "status_date"):
            if (column := table.get(name)) and not column.holds_flags():
                self.columns[name] = column
        # With more impossible dates than this, the format must be wrong.
        self._tolerated = max(3, len(table) / 100)
        self.days: dict[str, Dates] = {
            name: column.dates(date_format, self.columns.values(), tolerated=self._tolerated)
            for name, column in self.columns.items()
        }
        self.is_impossible = np.zeros(len(table), dtype=bool)
        for name, column in self.columns.items():
            self.is_impossible |= np.isnat(self.days[name]) & ~column.date_gaps()
        if "last_night" in self.days:
            self.days["end"] = self.days["last_night"] + 1
        if "start" not in self.days:
            self.days["start"] = self._start_from_parts()
        if "booked" not in self.days:
            self.days["booked"] = self.days["start"] - _count(table, "lead_time")
        self.is_impossible |= np.isnat(self.days["start"]) | np.isnat(self.days["booked"])

    def get(self, name: str) -> Dates:
        """Return a column of dates, which is all NaT if the log lacks it."""
        return self.days.get(name, np.full(len(self._table), "NaT", dtype="datetime64[D]"))

    @property
    def format(self) -> str | None:
        """The format of the dates, if the order of day and month mattered and all agree on it."""
        formats = [each.date_format for each in self.columns.values() if each.date_format]
        return formats[0] if len({each[:2] for each in formats}) == 1 else None

    def _start_from_parts(self) -> Dates:
        columns = [self._table[name] for name in ("year", "month", "day")]
        year, month, day = (
            np.array([text.removesuffix(".0") + " " for text in each.texts], object)[each.codes]
            for each in columns
        )
        days = date_readings(year + month + day, self._table.sheet.day_zero)[:, -1]
        if np.isnan(days).sum() > self._tolerated:
            columns[-1].refuse(np.isnan(days), "is not a day of the row's month and year")
        return np.asarray(days.astype("datetime64[D]"))


def is_rental(table: Table) -> bool:
    """Tell whether the headings are those of a car rental firm."""
    names = ("start", "end", "length")
    return any(resembles(table[name].heading, "rental") for name in names if name in table.known)


def read_length(table: Table, dates: LogDates, is_stay: Bools, *, rental: bool) -> Ints:
    """Read the nights or days. Where cancelling set them to 0, the dates still hold them."""
    span = dates.get("end") - dates.get("start")
    by_dates = np.where(np.isnat(span), 0, span.astype(np.int64))
    by_dates[rental & (span == np.timedelta64(0, "D"))] = 1
    if (names := sources(table, "length")) in (["end"], ["last_night"]):
        return by_dates
    stated = np.sum([_count(table, name) for name in names], axis=0)
    is_empty = table[names[0]].gaps()
    # A rental is charged by the 24 hours, which calendar dates do not show.
    if not (rental or is_settled(table, "length") or len(names) > 1) and "end" in dates.columns:
        table["length"].refuse(
            is_stay & ~is_empty & ~np.isnat(span) & (stated != by_dates),
            f"is not the number of nights up to {table['end'].heading!r}. Say which is right, with "
            f"{option_text('column', 'length', table['length'].heading)} or "
            f"{option_text('column', 'end', table['end'].heading)} (columns in Python)",
        )
    stated = np.where((stated == 0) & (rental | is_empty | ~is_stay), by_dates, stated)
    return np.where((stated == 0) & rental & ~is_empty & is_stay, 1, stated)


def read_units(table: Table, is_stay: Bools) -> Ints:
    """Read the rooms or cars. A lost booking whose count was erased is taken to be for one."""
    if column := table.get("units"):
        units = _count(table, "units")
        is_named = is_settled(table, "units") or column.heading.lower() == "units"
        if (
            not is_named
            and resembles(column.heading, "room_list")
            and np.median(units) >= FEW_ROOMS
        ):
            column.refuse(
                units >= FEW_ROOMS,
                "may be a room's number. If it is a count of rooms, add "
                f"{option_text('column', 'units', column.heading)}, and if not, --column units=",
            )
        return np.where(~is_stay & (units == 0), 1, units)
    if column := table.get("room_list"):
        return np.array([len(_items(text)) for text in column.raw_texts])[column.codes]
    if not (is_settled(table, "units") or is_settled(table, "room_list")):
        _refuse_unread_units(table)
    return np.ones(len(table), dtype=np.int64)


def _refuse_unread_units(table: Table) -> None:
    """Without a count, every row is for one room, unless another column shows that it is not."""
    advice = "so this booking may be for several rooms. If so, add {}, and if not, --column units="
    for column in unread_columns(table, resembling="units"):
        counts: Floats = np.zeros(len(table))
        with suppress(InputError):
            counts = column.numbers(gaps=True)
        if np.nanmedian(counts) < FEW_ROOMS:
            option = option_text("column", "units", column.heading)
            column.refuse(counts > 1, f"is above 1, {advice.format(option)}")
    lists = {
        each: [len(_items(t)) > 1 for t in each.raw_texts]
        for each in unread_columns(table, "room_list")
    }
    for types in filter(None, [table.get("room_type"), *unread_columns(table, "room_type")]):
        lists[types] = [_lists_types(_items(text), types) for text in types.raw_texts]
    for column, is_list in lists.items():
        option = option_text("column", "room_list", column.heading)
        column.refuse_cells(is_list, f"is a list, {advice.format(option)}")


def _lists_types(items: list[str], types: Column) -> bool:
    """The name of one room type may hold a comma too, but its parts are then no room types."""
    return len(items) > 1 and (len(set(items)) < len(items) or set(items) <= set(types.raw_texts))


def _items(text: str) -> list[str]:
    items = [] if text.upper() in ("N/A", "#N/A") else _LIST_MARK.split(text)
    return [*filter(None, items)] or [text]


def _count(table: Table, name: str) -> Ints:
    return table[name].whole_numbers([table[sources(table, "rate")[0]]], gaps=True)

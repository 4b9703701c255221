"""Rows of a log that share a booking number and some of their nights."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Ints
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.table import Table
from rmsystem.files.tables.log.layout import is_settled, unread_columns
from rmsystem.files.tables.log.prices import price_name
from rmsystem.logs.booking_log import BookingLog


def without_repeats(log: BookingLog, table: Table, repeats: str | None) -> BookingLog:
    """Leave one row for each booking, by what the user says that such rows are.

    Args:
        log: Some rows of the table.
        table: Its booking numbers may be under a heading that we only suspect.
        repeats: For "rooms", every row stays. For "versions", the last row of a booking stays. For
            "payments", it stays with the sum of the totals, or the mean of the rates.
    """
    own = table.get("id")
    numbers = [own] if own else [] if is_settled(table, "id") else unread_columns(table, "id")
    for column in numbers if repeats != "rooms" else ():
        rows = np.searchsorted(table.lines, log.line)
        booking = pd.Series(_overlapping(log, table, column, rows))
        if not (is_earlier := booking.duplicated(keep="last").to_numpy()).any():
            continue
        if repeats is None:
            column.fail(
                int(rows[booking.duplicated().argmax()]),
                f"is also on an earlier row with some of the same nights ({is_earlier.sum():,} in "
                "all). Add --repeats rooms if each row is another room, --repeats payments if "
                "each is a part of one price, or --repeats versions if only the last row counts "
                "(repeats in Python). If this is not a booking number, add --column id=",
            )
        if repeats == "payments":
            is_total = price_name(table) == "total"
            size = log.length * log.units if is_total else 1
            prices = pd.Series(log.rate * size).groupby(booking)
            joint = prices.transform("sum", min_count=1) if is_total else prices.transform("mean")
            log = replace(log, rate=joint.to_numpy() / size)
        return log.skip(is_earlier, "part of a later row's booking")
    return log


def _overlapping(log: BookingLog, table: Table, column: Column, rows: Ints) -> Ints:
    """Label the rows, with one label for those of one number and room whose nights overlap."""
    key = np.where(column.gaps(), -1 - np.arange(len(table)), column.codes)
    if len(column.raw_texts) == len(table):
        return rows
    for room in unread_columns(table, resembling="room_list")[:1]:
        key = key * len(room.raw_texts) + room.codes
    start = log.start.astype(np.int64)
    stays = pd.DataFrame({"key": key[rows], "start": start, "end": start + log.length})
    stays = stays.sort_values(["key", "start"])
    is_new = ~(stays.start < stays.groupby("key").end.cummax().groupby(stays.key).shift())
    return np.asarray(is_new.cumsum().sort_index(), dtype=np.int64)

"""Rows of a log that share a booking number and some of their nights."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools
from rmsystem.files.sheets.table import Table
from rmsystem.files.tables.log.layout import is_settled, unread_columns
from rmsystem.files.tables.log.prices import price_name
from rmsystem.logs.booking_log import BookingLog


def merge_repeats(log: BookingLog, table: Table, repeats: str | None) -> tuple[BookingLog, Bools]:
    """Let the last row of each booking stand for it, and mark the earlier rows.

    Args:
        log: All rows of the table.
        table: Its booking numbers may be under a heading that we only suspect.
        repeats: For "rooms", no row is marked. For "versions", the last row with a number is left
            as it is. For "payments", it gets the sum of the totals, or the mean of the rates.
    """
    own = table.get("id")
    numbers = [own] if own else [] if is_settled(table, "id") else unread_columns(table, "id")
    for column in numbers if repeats != "rooms" else ():
        booking = pd.Series(np.where(column.gaps(), -1 - np.arange(len(log)), column.codes))
        if repeats != "versions" and booking.duplicated().any():
            # What was paid for a cancelled row is no part of a stay's price.
            booking = _overlapping(log, table, 2 * booking + log.stays * (repeats == "payments"))
        if not (is_earlier := booking.duplicated(keep="last").to_numpy()).any():
            continue
        if repeats is None:
            column.refuse(
                booking.duplicated().to_numpy(),
                f"is also on an earlier row with some of the same nights ({is_earlier.sum():,} in "
                "all). Add --repeats rooms if each row is another room, --repeats payments if "
                "each is a part of one price, or --repeats versions if only the last row counts "
                "(repeats in Python). If this is not a booking number, add --column id=",
            )
        if repeats == "payments":
            is_total = price_name(table) == "total"
            size = np.maximum(log.length * log.units, 1) if is_total else 1
            prices = pd.Series(log.rate * size).groupby(booking)
            joint = prices.transform("sum", min_count=1) if is_total else prices.transform("mean")
            log = replace(log, rate=joint.to_numpy() / size)
        return log, is_earlier
    return log, np.zeros(len(log), dtype=bool)


def _overlapping(log: BookingLog, table: Table, key: pd.Series) -> pd.Series:
    """Label the rows, with one label for those of one key and room whose nights overlap."""
    for room in unread_columns(table, resembling="room_list")[:1]:
        key = key * len(room.raw_texts) + room.codes
    start = log.start.astype(np.int64)
    stays = pd.DataFrame({"key": key, "start": start, "end": start + log.length.clip(1)})
    stays = stays.sort_values(["key", "start"])
    is_new = ~(stays.start < stays.groupby("key").end.cummax().groupby(stays.key).shift())
    return is_new.cumsum().sort_index()

"""One message for all the columns and statuses of a log that are not understood."""

import shlex
from contextlib import suppress
from difflib import get_close_matches

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import InputError
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.table import Table, option_text
from rmsystem.files.tables.log.layout import resembles, unread_columns
from rmsystem.files.tables.log.status import MEANINGS, StatusWords, unread_outcomes
from rmsystem.logs.property import Property

MOST_LISTED = 20


def refuse_unknowns(table: Table, settings: Property, path: str | None) -> None:
    """Name every missing column and unknown status, and give a command to copy."""
    words, faults, columns = StatusWords(settings.statuses), [], {}
    if missing := table.layout.missing(table.sheet.header):
        faults.append(f"{table.sheet.header_place}: {table.describe_missing()}.")
        columns = _likeliest(table, missing)
    for name, column in (suspects := unread_outcomes(table)).items():
        faults.append(
            f"{table.name}: the column {column.heading!r} seems to say which bookings were "
            f"cancelled or did not show, or when. If it does not, add --column {name}=."
        )
    columns, statuses = columns | suspects, {}
    status = suspects.get("status") or table.get("status")
    if status and (is_unknown := words.unknown_in(status)).any():
        codes = pd.unique(status.codes[is_unknown])[:MOST_LISTED]
        unknown = [status.texts[code] for code in codes]
        others = f", nor is {' or '.join(map(repr, unknown[1:]))}" if unknown[1:] else ""
        faults.append(
            f"{status.describe(int(is_unknown.argmax()))} is not a known status{others}. "
            f"A status means one of {', '.join(MEANINGS)}."
        )
        statuses = dict.fromkeys(unknown, "MEANING")
    if faults:
        headings = {name: column.heading for name, column in columns.items()}
        raise InputError("\n".join([*faults, _remedy(settings, headings, statuses, missing, path)]))


def _remedy(
    settings: Property,
    headings: dict[str, str],
    statuses: dict[str, str],
    missing: list[str],
    path: str | None,
) -> str:
    columns = {
        name: text for name, text in settings.columns.items() if name not in missing
    } | headings
    pairs = [("column", *pair) for pair in columns.items()]
    pairs += [("status", *pair) for pair in (settings.statuses | statuses).items()]
    pairs += [("where", key, value) for key, values in settings.where.items() for value in values]
    keys = {"encoding", "sheet", "decimal", "date_format", "repeats", "industry"}
    plain = settings.model_dump(include=keys, exclude_none=True)
    options = [f"--{key.replace('_', '-')} {shlex.quote(value)}" for key, value in plain.items()]
    options += [option_text(*pair) for pair in pairs]
    if missing and not headings:
        options.append("--column NAME=HEADING")
    command = " ".join(["rmsystem inspect", shlex.quote(path or "LOG"), *options])
    fill = ", fill in each MEANING" * bool(statuses)
    return (
        f"Check the likeliest options below{fill}, and run the command. In Python, they are the "
        f"columns and statuses of load_log.\n  {command}"
    )


def _likeliest(table: Table, missing: list[str]) -> dict[str, Column]:
    """Guess from what the unread columns hold, and then from their headings."""
    unread = [each for each in unread_columns(table) if not resembles(each.heading, "cancelled")]
    found = {}
    by_heading = {column.heading: column for column in unread}
    for name in filter(table.layout.chosen.get, missing):  # a heading that was mistyped
        for heading in get_close_matches(table.layout.chosen[name], by_heading, n=1):
            found[name] = by_heading[heading]
    missing = [name for name in missing if name not in found]
    days = {each: day for each in unread if (day := each.typical_day()) is not None}
    # A stay ends last and is booked first. Cancellation dates fall between, and have gaps.
    for wanted, name, sign in (
        ("length", "end", -1),
        ("start", "start", -1),
        ("booked", "booked", 1),
    ):
        ranked = [each for each in days if each not in found.values()]
        ranked.sort(
            key=lambda c: (
                c.date_gaps().mean() > 0.2,
                not resembles(c.heading, name),
                sign * days[c],
            )
        )
        is_left = (
            len(ranked) > sum(each in missing for each in ("start", "booked")) or name != "end"
        )
        if wanted in missing and ranked and is_left:
            found[name] = ranked[0]
    numbers = [each for each in unread if each.share_of_numbers() > 0.9]
    lengths = [each for each in numbers if resembles(each.heading, "length")]
    if "length" in missing and "end" not in found and lengths:
        found["length"] = lengths[0]
    prices = [each for each in numbers if resembles(each.heading, "price")]
    if "rate" in missing and prices:
        price = max(prices, key=lambda each: (~each.date_gaps()).sum())  # the fewest gaps and zeros
        found["total" if _grows_with_length(price, table, found) else "rate"] = price
    return found


def _grows_with_length(price: Column, table: Table, found: dict[str, Column]) -> bool:
    """A total is about proportional to the nights, and a rate is not."""
    with suppress(InputError, KeyError):
        nights, values = (
            _nights({name: table[name] for name in table.known} | found),
            price.numbers(gaps=True),
        )
        if len(np.unique(nights[usable := (nights > 0) & (values > 0)])) > 1:
            return bool(np.polyfit(np.log(nights[usable]), np.log(values[usable]), 1)[0] > 0.5)
    return True


def _nights(columns: dict[str, Column]) -> Floats:
    if "length" in columns:
        return columns["length"].numbers(gaps=True)
    ends = [columns["start"], columns["end"]]
    start, end = (each.dates(None, ends, tolerated=np.inf) for each in ends)
    return np.asarray((end - start) / np.timedelta64(1, "D"))

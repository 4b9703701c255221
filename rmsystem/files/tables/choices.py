"""Bookings with the offer that each chose from, and the windows in which each offer stood."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import InputError, require
from rmsystem.estimation.choice.windows import Windows
from rmsystem.files.sheets.cells import WORDS
from rmsystem.files.sheets.layout import Layout, heading_key
from rmsystem.files.sheets.names import read_names
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.sheets.table import Source, Table, read_sheet
from rmsystem.files.tables.offers import ALIASES, Offers

CHOICES = Layout(
    required=("booking", "product", "price", "chosen"),
    optional=("window", "available"),
    aliases=ALIASES
    | {
        "booking": ("booking id", "reservation", "reservation id"),
        "chosen": ("choice", "purchased", "bought", "selected"),
    },
)
WINDOWS = Layout(
    required=("window", "product", "price", "duration"),
    optional=("sales", "group", "available"),
    aliases=ALIASES | {"duration": ("days", "days open"), "sales": ("bookings", "sold")},
)


class ChoiceData(NamedTuple):
    name: str
    windows: Windows  # without a file of windows, each booking is one
    groups: list[str]  # empty without a file of windows


def read_choices(
    choices: Source | None, windows: Source | None = None, reading: Reading | None = None
) -> ChoiceData:
    """Read either table or both. A user's heading holds in each table that has it."""
    reading = reading or Reading()
    columns = Layout((*CHOICES.names, *WINDOWS.names)).choose(reading.columns).chosen
    sources = {"booking": (choices, CHOICES), "window": (windows, WINDOWS)}
    tables = {
        key: _available_rows(source, layout, replace(reading, columns=columns))
        for key, (source, layout) in sources.items()
        if source is not None
    }
    for name, heading in columns.items():
        is_used = any(each.layout.chosen.get(name) == heading for each in tables.values())
        require(is_used or not tables, f"--column {name}: no table has such a column {heading!r}")
    bookings = Offers(tables["booking"], "booking") if "booking" in tables else None
    if "window" in tables:
        return _read_windows(Offers(tables["window"], "window"), bookings)
    if bookings is None:
        raise InputError("give a table of choices, a table of offer windows with sales, or both")
    return ChoiceData(bookings.table.name, _as_windows(bookings, _chosen(bookings) * 1.0), [])


def _available_rows(source: Source, layout: Layout, reading: Reading) -> Table:
    """Some tools pad every offer to all products, and mark those that were on sale."""
    own = {name: text for name, text in reading.columns.items() if name in layout.names}
    likely = {name: (text, *layout.aliases.get(name, ())) for name, text in own.items()}
    sheet = read_sheet(source, replace(layout, aliases={**layout.aliases, **likely}), reading)
    present = {"", *map(heading_key, sheet.header)}
    layout = layout.choose(
        {name: text for name, text in own.items() if heading_key(text) in present}
    )
    table = Table(sheet, layout, reading)
    table.check()
    if column := table.get("available"):
        is_available = column.flags() if column.holds_flags() else column.amounts() > 0
        if bought := table.get("chosen" if "chosen" in layout.names else "sales"):
            is_bought = ~bought.gaps() & ~bought.among(WORDS["no"])
            column.refuse(is_bought & ~is_available, "marks as unavailable a product that was sold")
        require(is_available.any(), f"{table.name}: no product is marked as available")
        table.keep(is_available)
    return table


def _as_windows(offers: Offers, sales: Floats) -> Windows:
    count = len(offers.names.distinct)
    return Windows(
        offered=offers.arrange(np.ones(len(sales))) > 0,
        values=offers.arrange(np.column_stack(list(offers.attributes.values()))),
        sales=offers.arrange(sales),
        duration=np.ones(count),
        group=np.zeros(count, np.int64),
        products=tuple(offers.products.distinct),
        attributes=tuple(offers.attributes),
    )


def _chosen(bookings: Offers) -> Bools:
    table, booking = bookings.table, bookings.names.codes
    chosen = table["chosen"].flags()
    counts = np.bincount(booking, chosen).astype(int)[booking]
    if (counts != 1).any():
        row = int((counts != 1).argmax())
        cause = (
            f"{counts[row]} chosen rows, and needs exactly one; give each unit its own booking"
            if counts[row]
            else "no chosen row; mark the product that was bought, or leave the booking out"
        )
        raise InputError(f"{table.place(row)}: this booking has {cause}")
    return chosen


def _read_windows(offers: Offers, bookings: Offers | None) -> ChoiceData:
    table = offers.table
    duration = table["duration"].numbers([table["price"]])
    table["duration"].refuse(duration <= 0, "is not above 0")
    sales = _sales(offers, bookings)
    require(sales.any(), f"{table.name}: nothing was sold in any window")
    windows = replace(_as_windows(offers, sales), duration=offers.one_each("duration", duration))
    if (column := table.get("group")) is None:
        return ChoiceData(table.name, windows, ["all"])
    codes, groups = read_names(column, "group", any_case=True)
    windows = replace(windows, group=offers.one_each("group", codes), groups=len(groups))
    return ChoiceData(table.name, windows, list(groups))


def _sales(offers: Offers, bookings: Offers | None) -> Floats:
    """Of each row of the windows."""
    table = offers.table
    counted = None if bookings is None else _count(offers, bookings)
    if (column := table.get("sales")) is None:
        if counted is None:
            raise InputError(f"{table.name}: add a column of sales, or give a table of choices too")
        return counted
    sales = column.counts([table["price"]])
    if counted is not None:
        column.refuse(sales != counted, "is not the number of its bookings in the table of choices")
    return sales * 1.0


def _count(offers: Offers, bookings: Offers) -> Floats:
    """The bookings of each row of the windows. Each must have met just its window's offer."""
    table, other = bookings.table, offers.table.name
    require(
        "window" in table.columns,
        f"{table.name}: add a column 'window', to say in which window of {other} a booking fell",
    )
    window = pd.Index(offers.names.distinct).get_indexer(pd.Index(table["window"].text()))
    table["window"].refuse(window < 0, f"is not a window of {other}")
    bookings.one_each("window", window)
    theirs, ours = (pd.Index(each.products.distinct).str.casefold() for each in (offers, bookings))
    product = theirs.get_indexer(ours)[bookings.products.codes]
    row = offers.arrange(np.arange(1, len(offers.table) + 1))[window, product].astype(int) - 1
    table["product"].refuse((product < 0) | (row < 0), f"is not offered in this window of {other}")
    booking = bookings.names.codes
    is_short = np.bincount(booking)[booking] < np.bincount(offers.names.codes)[window]
    table["window"].refuse(is_short, f"offers more products in {other} than this booking has rows")
    for name, values in bookings.attributes.items():
        require(
            name in offers.attributes,
            f"{other}: add the covariate {name!r}, or remove it from {table.name}",
        )
        differs = ~np.isclose(values, offers.attributes[name][row], rtol=1e-6, atol=0)
        table[name].refuse(differs, f"is not what this window has in {other}")
    return np.bincount(row, _chosen(bookings), len(offers.table)).astype(float)

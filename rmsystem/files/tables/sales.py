"""Censored sales: a total for each curve, or whole booking curves."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.curves import Curves
from rmsystem.core.errors import InputError, require
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.sheets.table import Source, Table, option_text, read_table
from rmsystem.files.sheets.text_column import read_names, warn_of_look_alikes

CURVE_COLUMNS = ("curve", "days_before", "open")
LAYOUT = Layout(
    required=("sales",),
    optional=("closed", *CURVE_COLUMNS, "group"),
    aliases={
        "sales": ("bookings", "sold"),
        "closed": ("censored", "constrained"),
        "days_before": ("days prior", "days out", "lead time"),
        "open": ("open share", "share open"),
        "cumulative": ("cumulative sales", "cumulative bookings", "on the books", "on hand"),
    },
    stand_ins={"sales": [["cumulative"]]},
)


class Sales(NamedTuple):
    """The curves of each group in a table of sales. The only key is None if it has no groups."""

    name: str
    groups: dict[str | None, Curves]  # in the order of the file, as are the curves
    has_curves: bool


def read_sales(source: Source, reading: Reading | None = None) -> Sales:
    """Read totals or booking curves, whichever the table's columns show that it holds."""
    table = read_table(source, LAYOUT, reading)
    missing = [name for name in CURVE_COLUMNS if name not in table.columns]
    require(
        not missing or ("closed" in table.columns and "open" in missing),
        f"{table.name}: booking curves need the columns curve, days_before, sales and open "
        f"(missing: {', '.join(missing)}); totals need only sales and closed",
    )
    (name,) = table.layout.sources("sales", table.sheet.header)
    sales = table[name].amounts()
    if missing:
        closed = table["closed"].flags()
        _refuse_curves_as_totals(table)
        groups = {
            name: Curves.from_totals(sales[rows], closed[rows])
            for name, rows in _groups(table).items()
        }
        return Sales(table.name, groups, has_curves=False)

    days_before, share = table["days_before"].counts(), _open_shares(table, table[name])
    names = np.array(table["curve"].text(), dtype=object)
    table["curve"].refuse(names == "", "is not the name of a curve")
    grids = {
        group: _arrange(table, rows, names[rows], days_before[rows])
        for group, rows in _groups(table).items()
    }
    if name == "cumulative":
        for cells, _ in grids.values():
            sales[cells] = np.diff(sales[cells], prepend=0)
        table[name].refuse(sales < 0, "is below the period before; give sales before cancellations")
    elif "sales" not in table.layout.chosen:
        _refuse_running_totals(table, [np.diff(sales[cells]) for cells, _ in grids.values()])
    table[name].refuse((sales > 0) & (share == 0), "was sold in a period that was never open")
    groups = {
        group: Curves(sales[cells], share[cells], _period_days(starts))
        for group, (cells, starts) in grids.items()
    }
    return Sales(table.name, groups, has_curves=True)


def _groups(table: Table) -> dict[str | None, Ints]:
    column = table.get("group")
    if column is None:
        return {None: np.arange(len(table))}
    codes, names = read_names(column, "group")
    warn_of_look_alikes(table.name, names, "groups")
    by_group = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return dict(zip(names, by_group, strict=True))


def _refuse_curves_as_totals(table: Table) -> None:
    if column := table.get("curve"):
        group = table.get("group")
        keys = pd.DataFrame({"curve": column.text(), "group": group.text() if group else ""})
        column.refuse(
            keys.duplicated().to_numpy(),
            "has two rows; totals take one a curve, and booking curves need days_before and open",
        )


def _open_shares(table: Table, sales: Column) -> Floats:
    column = table["open"]
    if all(text.isalpha() for text in column.text()):
        return column.flags() * 1.0
    return column.shares([sales])


def _arrange(table: Table, rows: Ints, names: np.ndarray, days_before: Ints) -> tuple[Ints, Ints]:
    """Return the row of each curve and period, and the days before at which periods start."""
    curve, distinct = pd.factorize(names)
    starts, period = np.unique(-days_before, return_inverse=True)
    cell = curve * len(starts) + period
    if (is_repeat := pd.Index(cell).duplicated()).any():
        table["days_before"].fail(int(rows[is_repeat.argmax()]), "comes twice in this curve")
    if (is_short := np.bincount(curve) < len(starts)).any():
        own = curve == is_short.argmax()
        absent = -np.setdiff1d(starts, -days_before[own])[0]
        raise InputError(
            f"{table.place(int(rows[own][0]))}: curve {distinct[is_short.argmax()]!r} has no row "
            f"for days_before {absent}; add one, with sales 0 if nothing was sold, or leave out a "
            "curve that is still selling"
        )
    return rows[np.argsort(cell)].reshape(-1, len(starts)), -starts


def _period_days(starts: Ints) -> Floats:
    """Return the periods' lengths. Each lasts until the next starts.

    The last is as long as the one before, or ends with the day of service if that is sooner.
    """
    days = -np.diff(starts, append=-1).astype(float)
    days[-1] = days[-2:].min()
    return days


def _refuse_running_totals(table: Table, steps: list[Floats]) -> None:
    """Refuse sales that look cumulative.

    A period's own sales fall about as often as they rise, but only cancellations lower a total.
    """
    rises, falls = (sum((sign * each > 0).sum() for each in steps) for sign in (1, -1))
    is_long = max(each.shape[1] for each in steps) >= 7  # too long for rising demand to explain
    heading = table["sales"].heading
    require(
        rises < 6 or falls > (rises / 10 if is_long else 0),
        f"{table.name}, column {heading!r}: these look like running totals, since they "
        f"{'hardly ever' if falls else 'never'} fall from one period to the next. If they are, add "
        f"{option_text('column', 'cumulative', heading)}. If they are each period's own sales, "
        f"add {option_text('column', 'sales', heading)} (columns in Python)",
    )

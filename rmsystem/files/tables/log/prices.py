"""The rate of each booking in a log."""

from dataclasses import replace

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import require
from rmsystem.files.sheets.table import Table, option_text
from rmsystem.files.tables.log.layout import is_settled, resembles, sources

# A total over rate times nights that discounts, taxes and extras can explain.
LOWEST_RATIO, HIGHEST_RATIO = 0.98, 1.35


def without_rate_plan(table: Table) -> Table:
    """Look further for the price where the column that seemed to be the rate holds names."""
    column = table.get("rate")
    if column is None or is_settled(table, "rate") or column.share_of_numbers() > 0.5:
        return table
    if not all(any(map(str.isalpha, text)) for text in column.texts if text):
        return table
    header = [f"{text} (plan)" if text == column.heading else text for text in table.sheet.header]
    return without_rate_plan(
        Table(replace(table.sheet, header=header), table.layout, table.reading)
    )


def price_name(table: Table) -> str:
    """Return the column that the prices come from: rate or total."""
    return (
        "total"
        if sources(table, "rate") == ["total"] or (table.get("total") and not table.get("rate"))
        else "rate"
    )


def read_rate(table: Table, unit_days: Floats, is_stay: Bools) -> Floats:
    """Read the price of one unit for one day, which is NaN where it is empty."""
    peers = [column for name in ("length", "units") if (column := table.get(name))]
    if price_name(table) == "total":
        require(
            not table["total"].is_merged,
            f"{table.name}, column {table['total'].heading!r}: a total is merged over several "
            "rows, so each row's price is not known; give each row its own",
        )
        return _each(table["total"].numbers(peers, gaps=True), unit_days)
    rate, total = table["rate"].numbers(peers, gaps=True), table.get("total")
    if not total or is_settled(table, "rate") or total.is_merged or total.share_of_numbers() < 0.5:
        return rate
    implied = _each(total.numbers([table["rate"], *peers], gaps=True), unit_days)
    if (both := is_stay & (rate > 0) & (implied > 0) & (unit_days > 0)).any():
        # Each row's ratio is capped, so that one mistyped price decides nothing.
        ratio = np.average(np.minimum(implied[both] / rate[both], 10), weights=unit_days[both])
        require(
            LOWEST_RATIO <= ratio <= (1.02 if resembles(total.heading, "net") else HIGHEST_RATIO),
            f"{table.name}: the column {total.heading!r} comes to {ratio:.2f} times "
            f"{table['rate'].heading!r} times the nights and rooms. Say which is right, with "
            f"{option_text('column', 'rate', table['rate'].heading)} or "
            f"{option_text('column', 'total', total.heading)} (columns in Python)",
        )
    return np.where(np.isnan(rate) | ((rate == 0) & (implied > 0)), implied, rate)


def _each(total: Floats, unit_days: Floats) -> Floats:
    return np.asarray(total / np.maximum(np.abs(unit_days), 1))

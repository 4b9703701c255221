"""The table of one resource's fare classes."""

from rmsystem.core.arrays import Floats
from rmsystem.core.fare_classes import FareClasses
from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.table import Source, read_table

LAYOUT = Layout(
    required=("class", "fare", "mean", "sd"),
    aliases={
        "class": ("fare class", "booking class", "class name", "name"),
        "fare": ("price", "rate"),
        "mean": ("mean demand", "demand mean", "demand", "average", "mu"),
        "sd": ("standard deviation", "std dev", "stdev", "std", "deviation", "sigma"),
    },
)


def read_fare_classes(source: Source) -> FareClasses:
    """Read the columns `class`, `fare`, `mean` and `sd`, keeping the order of the rows."""
    table = read_table(source, LAYOUT)
    names = _distinct_names(table["class"])
    table.label_rows([f"class {name!r}" for name in names])
    columns = [table["fare"], table["mean"], table["sd"]]
    fares, means, deviations = (_from_zero_up(column, columns) for column in columns)
    return FareClasses(tuple(names), fares, means, deviations)


def _distinct_names(column: Column) -> list[str]:
    names = column.text()
    seen = set()
    for row, name in enumerate(names):
        if not name:
            column.fail(row, "is not a name")
        if name in seen:
            column.fail(row, "names an earlier class too; give each class its own name")
        seen.add(name)
    return names


def _from_zero_up(column: Column, peers: list[Column]) -> Floats:
    values = column.numbers(peers)
    column.refuse(values < 0, "is negative")
    return values

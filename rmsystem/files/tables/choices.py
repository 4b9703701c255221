"""The tables of a choice model: bookings with their offer sets, and the windows of each offer."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import InputError, require, warn
from rmsystem.estimation.choice.windows import Windows
from rmsystem.files.sheets.cells import WORDS
from rmsystem.files.sheets.layout import Layout, heading_key
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.sheets.table import Source, Table, read_sheet
from rmsystem.files.sheets.text_column import read_names, warn_of_look_alikes

MAX_PRODUCTS = 500
MAX_COVARIATES = 100
MAX_CELLS = 20_000_000
ALIASES = {
    "product": ("room type", "room", "alternative", "alt", "option", "fare class"),
    "price": ("rate", "fare"),
    "available": ("availability", "avail", "av", "is available", "offered"),
    "window": ("window id", "offer window", "offer", "offer id"),
}


class Offers:
    """A checked table of offer sets, with a row for each product in each.

    `key` is the column that names the offer set: "booking" or "window".
    """

    def __init__(self, table: Table, key: str) -> None:
        self.table, self.key = table, key
        self.names = read_names(table[key], key)
        self.products = read_names(table["product"], "product", any_case=True)
        self._own_first_row = self.names.first_rows[self.names.codes]
        labels = [f"{key} {name!r}" for name in self.names.distinct]
        table.label_rows([labels[code] for code in self.names.codes])
        others = [name for name in table.columns if name not in table.layout.names]
        self._check_products()
        price = table["price"].amounts()
        self.attributes = {"price": price} | self._covariates(others)
        self._check_attributes()

    def arrange(self, values: np.ndarray) -> Floats:
        """Arrange the rows' values by offer and product. A product that is not offered gets 0."""
        grid = np.zeros((len(self.names.distinct), len(self.products.distinct), *values.shape[1:]))
        grid[self.names.codes, self.products.codes] = values
        return grid

    def one_each(self, name: str, values: np.ndarray) -> np.ndarray:
        """Return each offer's value, from a column that must be the same in all its rows."""
        differs = values != values[self._own_first_row]
        self.table[name].refuse(differs, f"differs from the first row of this {self.key}")
        return values[self.names.first_rows]

    def _covariates(self, headings: list[str]) -> dict[str, Floats]:
        covariates, constant = {}, []
        for heading in headings:
            texts = np.array(self.table[heading].text(), dtype=object)
            if (texts == texts[self._own_first_row]).all():
                constant.append(repr(heading))
            elif (values := self._numbers(heading)) is not None:
                covariates[heading] = values
        if constant:
            warn(
                f"{self.table.name}: a column that never varies within a {self.key} cannot explain "
                f"the choice, and is ignored: {', '.join(constant)}"
            )
        return covariates

    def _numbers(self, heading: str) -> Floats | None:
        column = self.table[heading]
        # A slip in a column of numbers, or of yes and no, is an error and not a reason to drop it.
        if column.among(("yes", "no", "y", "n", "true", "false")).mean() > 0.5:
            return column.flags() * 1.0
        try:
            return column.numbers([self.table["price"]])
        except InputError:
            texts = pd.Series(column.text())[~column.gaps()]
            if not texts.str.contains(r"[^\W\d]").mean() >= 0.5:
                raise
        warn(
            f"{self.table.name}: the column {heading!r} holds text, and is ignored; "
            "to use it, give each of its values but one a column of 0 and 1"
        )
        return None

    def _check_products(self) -> None:
        name, products = self.table.name, self.products.distinct
        require(
            len(products) <= MAX_PRODUCTS,
            f"{name}: there are {len(products):,} products, above the limit of {MAX_PRODUCTS}; "
            "give alike products one name",
        )
        cells = self.names.codes * len(products) + self.products.codes
        self.table["product"].refuse(
            pd.Index(cells).duplicated(), f"comes twice in this {self.key}"
        )
        warn_of_look_alikes(name, products, "products")

    def _check_attributes(self) -> None:
        name, products, count = self.table.name, self.products.distinct, len(self.attributes)
        require(
            count - 1 <= MAX_COVARIATES,
            f"{name}: there are {count - 1} covariates, above the limit of {MAX_COVARIATES}",
        )
        cells = len(self.names.distinct) * len(products) * count
        require(
            cells <= MAX_CELLS,
            f"{name}: {self.key}s times products times attributes come to {cells:,}, above the "
            f"limit of {MAX_CELLS:,}; use fewer of one of them",
        )
        taken = np.isin(products, [*self.attributes, "no purchase"])
        self.table["product"].refuse(
            taken[self.products.codes], "is also the name of a coefficient; rename the product"
        )
        require("no purchase" not in self.attributes, f"{name}: rename the column 'no purchase'")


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
    """The data to which a choice model is fitted, with the names of its source and groups."""

    name: str
    windows: Windows  # without a file of windows, each booking is one
    groups: list[str]  # empty without a file of windows


def read_choices(
    choices: Source | None, windows: Source | None = None, reading: Reading | None = None
) -> ChoiceData:
    """Read either table or both. A heading that the user names applies to each that has it."""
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
    """Read the available rows. Some exports pad each offer to all products, and flag those open."""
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
    """Return the sales of each row of the windows, from their own column or from the bookings."""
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
    """Count the bookings of each row of the windows. Each must match its window's offer set."""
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

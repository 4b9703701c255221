"""A table with a row for each product of each offer, as choices and offer windows both are."""

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import InputError, require
from rmsystem.core.input_warning import warn
from rmsystem.files.sheets.names import read_names, warn_of_look_alikes
from rmsystem.files.sheets.table import Table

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
    """`key` is the column that names the offer."""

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
        """[offer, product], from a value for each row. A product that is not offered has 0."""
        grid = np.zeros((len(self.names.distinct), len(self.products.distinct), *values.shape[1:]))
        grid[self.names.codes, self.products.codes] = values
        return grid

    def one_each(self, name: str, values: np.ndarray) -> np.ndarray:
        """[offer], from a column that must say the same in all rows of an offer."""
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

"""Censored sales of several products over booking periods, for the multivariate model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import InputError
from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.sheets.table import Source, read_table
from rmsystem.files.sheets.text_column import read_names

LAYOUT = Layout(
    required=("curve", "product", "period", "sales", "closed"),
    aliases={
        "curve": ("date", "departure"),
        "product": ("class", "fare class"),
        "sales": ("bookings", "sold"),
        "closed": ("censored", "constrained"),
    },
)


class ProductSales(NamedTuple):
    """The sales, censoring flags and covariates, with the labels of their axes."""

    sales: Floats  # by curve, product and period
    closed: Bools
    covariates: Floats  # by curve, product, period and covariate
    products: Sequence[object]
    periods: Sequence[object]
    covariate_names: Sequence[object]


def read_product_sales(
    source: Source, covariates: Sequence[str] = (), reading: Reading | None = None
) -> ProductSales:
    """Read the table. Curves and products keep its order, and periods are sorted."""
    table = read_table(source, LAYOUT, reading)
    (curve, curves), (product, products) = (
        read_names(table[key], key, any_case=True) for key in ("curve", "product")
    )
    periods, period = np.unique(table["period"].whole_numbers(), return_inverse=True)
    shape = len(curves), len(products), len(periods)
    cell = np.ravel_multi_index((curve, product, period), shape)
    table["period"].refuse(pd.Index(cell).duplicated(), "comes twice for this curve and product")
    rows = np.argsort(cell)
    if len(cell) < np.prod(shape):
        first = np.append(cell[rows] != np.arange(len(cell)), True).argmax()
        i, j, t = np.unravel_index(first, shape)
        raise InputError(
            f"{table.place(int((curve == i).argmax()))}: curve {curves[i]!r} has no row for "
            f"{products[j]!r} in period {periods[t]}; add one with sales 0, closed if not on sale"
        )
    values = np.zeros((len(cell), len(covariates)))
    for index, name in enumerate(covariates):
        column = table.find(name)
        is_flag = column.holds_flags()
        values[:, index] = column.flags() if is_flag else column.numbers([table["sales"]])
    rows = rows.reshape(shape)
    sales, closed = table["sales"].numbers(), table["closed"].flags()
    return ProductSales(
        sales[rows], closed[rows], values[rows], products, periods.tolist(), covariates
    )

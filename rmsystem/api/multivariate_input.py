"""What `fit_multivariate` is given, as checked arrays."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import InputError, require
from rmsystem.estimation.multivariate.model import identity_weights
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.tables.product_sales import ProductSales, read_product_sales

LARGEST = 1e15


def read_sales(
    sales: ArrayLike | pd.DataFrame | str | Path,
    closed: ArrayLike | None,
    covariates: Sequence[str] | Mapping[str, ArrayLike],
    reading: Reading,
) -> ProductSales:
    if isinstance(sales, pd.DataFrame | str | Path):
        require(closed is None, "a table takes a column named closed, not the argument")
        require(not isinstance(covariates, Mapping), "for a table, covariates are column names")
        names = [covariates] if isinstance(covariates, str) else list(covariates)
        return read_product_sales(sales, names, reading)
    values = _numbers("sales", sales)
    require(
        values.ndim == 3 and values.size,
        f"sales must be an array by curve, product and period, and has shape {values.shape}",
    )
    refuse(abs(values) > LARGEST, "sales must be finite, or NaN where not observed")
    require(closed is not None, "closed must say which sales were censored; pass False for none")
    flags = _like(values, "closed", closed)
    refuse(~np.isin(flags, (0, 1)), "closed must be true or false")
    require(
        isinstance(covariates, Mapping) or len(covariates) == 0,
        "for arrays, covariates are a dictionary from each name to an array",
    )
    named = covariates if isinstance(covariates, Mapping) else {}
    columns = np.zeros((*values.shape, len(named)))
    for index, (name, column) in enumerate(named.items()):
        columns[..., index] = _like(values, f"the covariate {name!r}", column)
        refuse(~(abs(columns[..., index]) <= LARGEST), f"the covariate {name!r} must be finite")
    products, periods = (range(size) for size in values.shape[1:])
    return ProductSales(values, flags == 1, columns, products, periods, list(named))


def read_weights(weights: ArrayLike | None, products: int, periods: int) -> Floats:
    if weights is None:
        return identity_weights(products, periods)
    given = _numbers("weights", weights)
    require(
        given.shape in ((periods, products), (periods, products, products)),
        f"weights must hold a {products} by {products} matrix, or its diagonal, for each of "
        f"{periods} periods, and has shape {given.shape}",
    )
    require((abs(given) <= LARGEST).all() and given.any(), "weights must be finite, and not all 0")
    return given if given.ndim == 3 else given[..., None] * np.eye(products)


def _numbers(name: str, values: object) -> Floats:
    try:
        return np.asarray(np.ma.filled(np.ma.array(values, dtype=float), np.nan))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None


def _like(sales: Floats, name: str, values: object) -> Floats:
    """Fewer axes are refused, since NumPy would line them up with the periods."""
    given = _numbers(name, values)
    require(
        given.ndim == 0
        or (
            given.ndim == 3
            and all(n in (1, m) for n, m in zip(given.shape, sales.shape, strict=True))
        ),
        f"{name} must have the shape of sales, {sales.shape}, or 1 along an axis, "
        f"and has {given.shape}",
    )
    return np.broadcast_to(given, sales.shape)


def refuse(wrong: Bools, cause: str) -> None:
    if wrong.any():
        curve, product, period = np.argwhere(wrong)[0]
        raise InputError(f"curve {curve}, product {product}, period {period}: {cause}")

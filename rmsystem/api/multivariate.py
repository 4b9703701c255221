"""Correlated demand from censored sales."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import InputError, require
from rmsystem.estimation.multivariate.cells import as_counts, censored
from rmsystem.estimation.multivariate.checks import (
    check_shocks_show,
    check_size,
    warn_of_closed,
    warn_of_constants,
)
from rmsystem.estimation.multivariate.estimator import QUICK_FACTORS, Estimator
from rmsystem.estimation.multivariate.model import Model, identity_weights
from rmsystem.estimation.multivariate.structure import NOISES, Structure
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


@dataclass(frozen=True, repr=False)
class MultivariateFit:
    """What `fit_multivariate` returns."""

    mean: pd.DataFrame  # by product and period, where every covariate is 0
    effects: pd.DataFrame  # by covariate and period
    covariance: pd.DataFrame  # of the shock
    correlation: pd.DataFrame
    noise_sd: pd.DataFrame  # by product and period
    parameters: pd.DataFrame  # each `estimate`, and its `standard_error` after a bootstrap
    demand: Floats  # by curve, product and period: sales, or what is expected where censored
    log_likelihood: float | None  # None for Kaplan-Meier
    method: str
    iterations: int
    converged: bool

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        return f"MultivariateFit by {self.method}, {state}\n{self.parameters}"


def tables(model: Model, table: ProductSales) -> dict[str, pd.DataFrame]:
    products = pd.Index(list(table.products), name="product")
    periods = pd.Index(list(table.periods), name="period")
    covariates = pd.Index(list(table.covariate_names), name="covariate")
    return {
        "mean": pd.DataFrame(model.mean, products, periods),
        "effects": pd.DataFrame(model.effects, covariates, periods),
        "covariance": pd.DataFrame(model.covariance, products, products),
        "correlation": pd.DataFrame(model.correlation, products, products),
        "noise_sd": pd.DataFrame(np.sqrt(model.noise), products, periods),
    }


def parameter_table(
    model: Model, samples: Sequence[Model], structure: Structure, table: ProductSales
) -> pd.DataFrame:
    estimates = _parameters(model, structure, table)
    columns = {"estimate": list(estimates.values())}
    if samples:
        drawn = [list(_parameters(sample, structure, table).values()) for sample in samples]
        columns["standard_error"] = np.std(drawn, axis=0, ddof=1).tolist()
    index = pd.MultiIndex.from_tuples(estimates, names=["parameter", "of", "period"])
    return pd.DataFrame(columns, index)


def _parameters(
    model: Model, structure: Structure, table: ProductSales
) -> dict[tuple[str, object, object], float]:
    products, periods = table.products, table.periods
    found: dict[tuple[str, object, object], float] = {}
    for kind, names, values in (
        ("mean", products, model.mean),
        ("effect", table.covariate_names, model.effects),
    ):
        found |= {(kind, names[i], periods[t]): float(x) for (i, t), x in np.ndenumerate(values)}
    if structure.shock != "none":
        for name, sd in zip(products, model.shock_sd, strict=True):
            found["shock_sd", name, "all"] = sd
    correlation, pairs = model.correlation, list(combinations(range(len(products)), 2))
    if structure.shock == "free":
        for i, j in pairs:
            found["correlation", f"{products[i]}, {products[j]}", "all"] = correlation[i, j]
    elif structure.shock == "equicorrelated" and pairs:  # a product with no shock shows 0
        found["correlation", "all", "all"] = max((correlation[pair] for pair in pairs), key=abs)
    axes = NOISES[structure.noise]
    for (i, t), noise in np.ndenumerate(model.noise):
        place = products[i] if axes > 0 else "all", periods[t] if axes > 1 else "all"
        found["noise_sd", *place] = np.sqrt(noise)
    return found


def fit_multivariate(
    sales: ArrayLike | pd.DataFrame | str | Path,
    closed: ArrayLike | None = None,
    *,
    shock: str = "free",
    noise: str = "equal",
    weights: ArrayLike | None = None,
    covariates: Sequence[str] | Mapping[str, ArrayLike] | None = None,
    counts: bool = False,
    method: str | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    max_iterations: int = 2_000,
    **reading: Any,
) -> MultivariateFit:
    """Fit demand = mean + covariates . effects + weights . shock + noise (Stefanescu).

    Give arrays by curve, product and period, or a table with the columns `curve`, `product`,
    `period`, `sales` and `closed`. The method is exact maximum likelihood for up to four products,
    and its approximation by expectation propagation for more.
    `columns`, `encoding`, `sheet` and `decimal` say how to read a file, as in `load_log`.

    >>> rng = np.random.default_rng(0)
    >>> demand = 10 + 2 * rng.normal(size=(300, 1, 1)) + rng.normal(size=(300, 1, 6))
    >>> fit = fit_multivariate(np.minimum(demand, 11), closed=demand > 11)
    >>> fit.parameters.estimate.groupby("parameter").mean().round().to_dict()
    {'mean': 10.0, 'noise_sd': 1.0, 'shock_sd': 2.0}
    """
    for name, n in {"bootstrap": bootstrap, "seed": seed, "max_iterations": max_iterations}.items():
        require(isinstance(n, Integral) and n >= 0, f"{name} must be a whole number, from 0 up")
    table = read_sales(sales, closed, () if covariates is None else covariates, Reading(**reading))
    _, products, periods = table.sales.shape
    check_size(*table.covariates.shape)
    cells = censored(table.sales, table.closed, table.covariates)
    if counts:
        require(method != "printed-em", "printed-em does not take counts")
        refuse((cells.value < 0) | (cells.value % 1 != 0), "counts must be whole, from 0 up")
        cells = as_counts(cells)
    if method == "kaplan-meier":
        require(not table.covariate_names, "kaplan-meier takes no covariates")
        shock, noise = "none", "cell"
    method = method or ("exact" if products <= QUICK_FACTORS or shock == "none" else "ep")
    structure = Structure(shock, noise)
    estimator = Estimator(
        structure, read_weights(weights, products, periods), method, max_iterations
    )

    if shock != "none":
        check_shocks_show(cells, table.products)
    model, iterations, converged = estimator.fit(cells)
    warn_of_constants(cells, table.covariate_names, table.periods)
    warn_of_closed(~cells.is_known, table.products, table.periods)
    samples = estimator.bootstrap(cells, bootstrap, seed)
    demand, log_likelihood = estimator.unconstrain(cells, model)
    is_known = ~table.closed & ~np.isnan(table.sales)
    return MultivariateFit(
        **tables(model, table),
        parameters=parameter_table(model, samples, structure, table),
        demand=np.where(is_known, table.sales, np.fmax(demand, table.sales)),
        log_likelihood=log_likelihood,
        method=method,
        iterations=iterations,
        converged=converged,
    )

"""Correlated demand from censored sales."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmsystem.api.multivariate_fit import MultivariateFit, parameter_table, tables
from rmsystem.api.multivariate_input import read_sales, read_weights, refuse
from rmsystem.core.errors import require
from rmsystem.estimation.multivariate.cells import as_counts, censored
from rmsystem.estimation.multivariate.checks import (
    check_shocks_show,
    check_size,
    warn_of_closed,
    warn_of_constants,
)
from rmsystem.estimation.multivariate.estimator import QUICK_FACTORS, Estimator
from rmsystem.estimation.multivariate.structure import Structure
from rmsystem.files.sheets.sheet import Reading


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

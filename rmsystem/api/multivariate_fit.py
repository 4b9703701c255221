"""A fitted model of correlated demand, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Floats
from rmsystem.estimation.multivariate.model import Model
from rmsystem.estimation.multivariate.structure import NOISES, Structure
from rmsystem.files.tables.product_sales import ProductSales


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

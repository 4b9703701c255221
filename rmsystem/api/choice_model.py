"""A fitted choice model, as tables in which nothing stands that the data cannot identify."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Bools, Floats
from rmsystem.estimation.choice.fit import Fit
from rmsystem.estimation.choice.price_response import (
    elasticities,
    moves_with_price,
    willingness_to_pay,
)
from rmsystem.estimation.choice.windows import NO_PURCHASE
from rmsystem.files.tables.choices import ChoiceData

Z = 1.96


@dataclass(frozen=True, eq=False)
class ChoiceModel:
    """Each table has an `estimate` and a `standard_error`, with NaN for what is not known."""

    method: str
    reference: str
    sales: int
    log_likelihood: float
    coefficients: pd.DataFrame
    elasticities: pd.DataFrame  # of each product's share of buyers, to its own price
    sales_elasticities: pd.DataFrame  # of its sales, so counting those who then buy nothing
    willingness_to_pay: pd.DataFrame  # for a product over the reference, or a unit of a covariate
    arrival_rates: pd.DataFrame  # by group, for a unit of duration
    warnings: list[str]


def describe_fit(
    data: ChoiceData, fit: Fit, method: str, reference: int, misfits: list[str]
) -> ChoiceModel:
    windows, warnings = data.windows, [*fit.unidentified.values(), *misfits]
    if not fit.converged:
        warnings.append("the fit stopped at its limit of steps, so the estimates are not the best")
    is_known = ~np.isin(np.arange(len(windows.terms)), list(fit.unidentified))
    coefficients = _table(windows.terms, fit.coefficients, fit.errors, is_known)
    rates = among_buyers = of_sales = worth = coefficients[:0]
    if sees_arrivals := len(fit.rates) > 0:
        rates = _table(data.groups, fit.rates, fit.rate_errors, is_known[NO_PURCHASE])

    prices = windows.slopes.start + np.flatnonzero(moves_with_price(windows))
    if len(prices) and is_known[price := prices[0]]:
        products = is_known[windows.constants]
        if len(windows.products) > 1:
            found = elasticities(windows, fit, among_buyers=True)
            among_buyers = _table(windows.products, *found, products)
        if sees_arrivals and is_known[NO_PURCHASE]:
            found = elasticities(windows, fit, among_buyers=False)
            of_sales = _table(windows.products, *found, products)
        if doubt := _doubt_of_slope(fit.coefficients[price], fit.errors[price]):
            warnings.append(doubt)
        else:
            worth = _table(windows.terms, *willingness_to_pay(fit, price), is_known)
            worth = worth.drop([windows.terms[term] for term in (NO_PURCHASE, reference, *prices)])
    return ChoiceModel(
        method,
        windows.terms[reference],
        int(windows.sold.sum()),
        fit.log_likelihood,
        coefficients if sees_arrivals else coefficients[1:],
        among_buyers,
        of_sales,
        worth,
        rates,
        warnings,
    )


def _table(
    names: Sequence[str], estimates: Floats, errors: Floats, is_known: Bools
) -> pd.DataFrame:
    figures = np.where(is_known, [estimates, errors], np.nan).T
    return pd.DataFrame(figures, index=list(names), columns=["estimate", "standard_error"])


def _doubt_of_slope(slope: float, error: float) -> str | None:
    margin = 0 if np.isnan(error) else Z * error
    if slope > margin:
        return (
            "buyers seem to prefer higher prices, so there is no willingness to pay; prices "
            "probably rose with something that buyers value and the table leaves out"
        )
    if slope >= -margin:
        return "the price slope may be 0, at 95%, so willingness to pay has no limit"
    return None

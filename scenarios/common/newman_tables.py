"""Fits of the hotel of Newman et al. (2014), as rows of that paper's tables."""

import numpy as np
import pandas as pd
from common.newman import KING1, RATE, ROOMS, SLOPES, TRUTH

from rmsystem.estimation.choice.fit import Fit

NO_PURCHASE, ARRIVALS = "no purchase", "arrivals a day"
TERMS = pd.Index([*ROOMS[1:], *SLOPES, NO_PURCHASE, ARRIVALS], name="term")


def in_order(coefficients: np.ndarray, rate: float) -> pd.Series:
    return pd.Series([*coefficients[KING1 + 1 :], coefficients[0], rate], TERMS)


def estimates(fit: Fit) -> pd.Series:
    return in_order(fit.coefficients, fit.rates[0])


def errors(fit: Fit) -> pd.Series:
    return in_order(fit.errors, fit.rate_errors[0])


def published(figures: str) -> pd.Series:
    """A column of the paper, or the end of one."""
    values = [float(figure) for figure in figures.split()]
    return pd.Series(values, TERMS[-len(values) :])


def shown(ours: dict[str, pd.Series], paper: dict[str, pd.Series] | None = None) -> pd.DataFrame:
    """Each term with its own number of digits, and the paper's figure in brackets."""

    def cell(column: str, term: str) -> str:
        digits = 5 if term in SLOPES else 2 if term == ARRIVALS else 3
        theirs = (paper or {}).get(column, {}).get(term)
        text = f"{ours[column][term]:z.{digits}f}"
        return text if theirs is None else f"{text} ({theirs:z.{digits}f})"

    return pd.DataFrame({name: [cell(name, term) for term in TERMS] for name in ours}, TERMS)


TRUE = in_order(TRUTH, RATE)

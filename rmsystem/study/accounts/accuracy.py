"""Forecast accuracy: forecasts of the demand to come, compared with the requests that came."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.ladders import ladders_of
from rmsystem.core.network import Network

Z_95 = 1.959964
ERROR_SUMS, COUNT = 5, 0  # the rows of `error_sums`, and the one that counts the forecasts


class Accuracy(NamedTuple):
    """The forecast errors at the start of one booking period, over all products and dates."""

    days_before: int
    bias: float  # as a share of true demand
    absolute_error: float  # likewise
    coverage: float  # the share of demands within 1.96 standard deviations of the forecast


def error_sums(forecast: Floats, variance: Floats, demand: Floats, offered: Bools) -> Floats:
    """Sum the forecast errors by period, from tables by date, product and period.

    Returns:
        Five rows, which add up over replications: the number of forecasts, the demand, the error,
            the absolute error, and the number of demands within the 95% prediction interval.
    """
    counted = np.isfinite(forecast) & offered
    error = forecast - demand
    terms = 1, demand, error, np.abs(error), np.abs(error) <= Z_95 * np.sqrt(variance) + 1e-9
    return np.array([np.where(counted, term, 0.0).sum(axis=(0, 1)) for term in terms])


def error_sums_by_family(
    forecast: Floats, variance: Floats, demand: Floats, network: Network
) -> Floats:
    """Return `error_sums` over families, for when the control decides which class sells."""
    ladders = ladders_of(network)
    forecast, variance, demand, offered = (
        np.add.reduceat(table[..., ladders.products, :], ladders.starts[:-1], axis=-2)
        for table in (forecast, variance, demand, network.offered)
    )
    return error_sums(forecast, variance, demand, offered > 0)


def accuracy_of(sums: Floats, periods: Sequence[int]) -> list[Accuracy]:
    """Turn the result of `error_sums` into the accuracy of each period that had demand."""
    return [
        Accuracy(start - 1, error / demand, absolute / demand, covered / count)
        for start, (count, demand, error, absolute, covered) in zip(
            periods, sums.T.tolist(), strict=True
        )
        if demand > 0
    ]

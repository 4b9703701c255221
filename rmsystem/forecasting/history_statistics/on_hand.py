"""Bayesian (gamma-Poisson) updating of a forecast from the bookings on hand."""

from dataclasses import replace

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.forecasting.history_statistics.uncertainty import Spread


def sold_and_expected(forecast: Forecast, history: History) -> tuple[Floats, Floats]:
    """Return gross sales so far and their forecast for the open time, by coming date and product.

    Both count parties, since it is parties that arrive as a Poisson process.
    """
    coming = slice(history.served, None)
    share_open = history.open_days[coming] / history.network.period_days
    sold, expected = history.sales[coming].sum(axis=2), (forecast.demand * share_open).sum(axis=2)
    return sold / forecast.party_size, expected / forecast.party_size


def update_from_bookings(forecast: Forecast, history: History, spread: Spread) -> Forecast:
    """Scale each date's demand by the posterior mean of a gamma factor shared by its products."""
    sold, expected = (
        part.sum(axis=1, keepdims=True) for part in sold_and_expected(forecast, history)
    )
    factor, cv_squared = posterior(spread.shared, sold, expected)
    return rescale(
        forecast, factor, cv_squared + np.maximum(excess_variance(forecast) - spread.shared, 0)
    )


def posterior(variance: Floats | float, sold: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Return the posterior mean and squared coefficient of variation (CV) of a gamma factor.

    The factor has prior mean 1 and the given `variance`, and `sold` is Poisson with the mean factor
    * `expected`.
    """
    evidence = 1 + variance * sold
    return evidence / (1 + variance * expected), variance / evidence


def shrunk(sold: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Shrink the ratios of `sold` to `expected` towards 1, by empirical Bayes.

    It returns their `posterior`, with the prior variance estimated from the overdispersion of
    sales.
    """
    excess, size = float(((sold - expected) ** 2 - sold).sum()), float((expected**2).sum())
    return posterior(max(excess / size, 0.0) if size else 0.0, sold, expected)


def excess_variance(forecast: Forecast) -> Floats:
    """Return the variance beyond that of Poisson parties, divided by the squared mean."""
    excess = forecast.variance - forecast.party_size * forecast.mean
    return ratio(excess.clip(min=0), forecast.mean**2)


def rescale(forecast: Forecast, factor: Floats, cv_squared: Floats) -> Forecast:
    """Multiply demand by `factor`, and set its variance to Poisson plus `cv_squared` * mean^2."""
    mean = forecast.mean * factor
    demand = forecast.demand * factor[..., None]
    variance = forecast.party_size * mean + cv_squared * mean**2
    return replace(forecast, demand=demand, variance=variance)

"""What the bookings so far say of the demand to come."""

from dataclasses import replace

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.forecasting.history_statistics.uncertainty import Spread


def sold_and_expected(forecast: Forecast, history: History) -> tuple[Floats, Floats]:
    """By coming date and product: gross sales, and what was forecast for the time on sale.

    Both count parties, since it is they that arrive as a Poisson process.
    """
    coming = slice(history.served, None)
    share_open = history.open_days[coming] / history.network.period_days
    sold, expected = history.sales[coming].sum(axis=2), (forecast.demand * share_open).sum(axis=2)
    return sold / forecast.party_size, expected / forecast.party_size


def update_from_bookings(forecast: Forecast, history: History, spread: Spread) -> Forecast:
    """Each date has one gamma factor on all its products, and its sales so far bear on it."""
    sold, expected = (
        part.sum(axis=1, keepdims=True) for part in sold_and_expected(forecast, history)
    )
    factor, unknown = posterior(spread.shared, sold, expected)
    return rescale(
        forecast, factor, unknown + np.maximum(excess_variance(forecast) - spread.shared, 0)
    )


def posterior(variance: Floats | float, sold: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """The mean and squared CV of a gamma factor, with prior mean 1, on Poisson sales."""
    evidence = 1 + variance * sold
    return evidence / (1 + variance * expected), variance / evidence


def shrunk(sold: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Gamma factors on Poisson sales, with the variance that the sales show beyond Poisson."""
    excess, size = float(((sold - expected) ** 2 - sold).sum()), float((expected**2).sum())
    return posterior(max(excess / size, 0.0) if size else 0.0, sold, expected)


def excess_variance(forecast: Forecast) -> Floats:
    """The variance beyond that of Poisson parties, over the squared mean."""
    excess = forecast.variance - forecast.party_size * forecast.mean
    return ratio(excess.clip(min=0), forecast.mean**2)


def rescale(forecast: Forecast, factor: Floats, cv_squared: Floats) -> Forecast:
    mean = forecast.mean * factor
    demand = forecast.demand * factor[..., None]
    variance = forecast.party_size * mean + cv_squared * mean**2
    return replace(forecast, demand=demand, variance=variance)

"""What the bookings so far say of the demand to come."""

from dataclasses import replace

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.forecasting.spread import Spread


def sold_and_expected(forecast: Forecast, history: History) -> tuple[Floats, Floats]:
    """By coming date and product: gross sales, and what was forecast for the time on sale."""
    coming = slice(history.served, None)
    share_open = history.open_days[coming] / history.network.period_days
    return history.sales[coming].sum(axis=2), (forecast.demand * share_open).sum(axis=2)


def update_from_bookings(forecast: Forecast, history: History, spread: Spread) -> Forecast:
    """Each date has one gamma factor on all its products, with variance v.

    Given the sales, it has mean (1 + v sold) / (1 + v expected) and CV^2 v / (1 + v sold).
    """
    v = spread.shared
    sold, expected = (
        part.sum(axis=1, keepdims=True) for part in sold_and_expected(forecast, history)
    )
    own = np.maximum(ratio(forecast.variance - forecast.mean, forecast.mean**2) - v, 0)
    return rescale(forecast, (1 + v * sold) / (1 + v * expected), own + v / (1 + v * sold))


def rescale(forecast: Forecast, factor: Floats, cv_squared: Floats) -> Forecast:
    mean = forecast.mean * factor
    demand = forecast.demand * factor[..., None]
    return replace(forecast, demand=demand, variance=mean + cv_squared * mean**2)

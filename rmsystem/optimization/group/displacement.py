from numpy.random import Generator

from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock
from rmsystem.optimization.group.network import by_linear_programme
from rmsystem.optimization.group.one_resource import by_dynamic_programme
from rmsystem.optimization.group.terms import Displacement, Group
from rmsystem.optimization.marginal_fares import as_independent


def displacement(
    group: Group, forecast: Forecast, stock: Stock, draws: int, rng: Generator
) -> Displacement:
    """What the stock can be expected to earn without the group, less what it can with it."""
    if forecast.buy_down is not None:
        forecast, _ = as_independent(forecast, stock)
    if stock.network.takes_one_unit and not stock.network.one_a_day:
        return by_dynamic_programme(group, forecast, stock)
    return by_linear_programme(group, forecast, stock, draws, rng)

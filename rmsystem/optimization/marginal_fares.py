"""Marginal-revenue fares (Fiig et al. 2010): what a class earns, net of those who buy down."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.control import Control
from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.core.ladders import ladders_of
from rmsystem.core.stock import Stock
from rmsystem.optimization.requirements import Wrapper
from rmsystem.optimization.solvers.hull import hull_slopes

TRACE = 1e-9  # of demand for every class, so that one with no forecast is worth its own fare


@dataclass(frozen=True)
class MarginalFares(Wrapper):
    """Let `optimizer` treat classes as independent, each at fare - buy-down / demand.

    It plans on the mean marginal fare of the periods in which that is positive. A request is
    judged at the marginal fare of the present period, and its class is closed if that is negative.
    """

    needs: ClassVar[str] = "buy_down"
    _sets_prices: ClassVar[bool] = True  # or values, as here

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            super().needs is None,
            "marginal fares need an optimizer that takes classes as independent, such as dlp",
        )

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        independent, now = as_independent(forecast, stock)
        control = self.optimizer.optimize(independent, stock, rng)
        limits = np.where(now < 0, 0.0, np.inf if control.limits is None else control.limits)
        return replace(control, values=np.maximum(now, 0), limits=limits, bound=None)


def as_independent(forecast: Forecast, stock: Stock) -> tuple[Forecast, Floats]:
    """The demand worth serving, at marginal fares; and the present period's marginal fares."""
    assert forecast.buy_down is not None
    ladders = ladders_of(stock.network)
    sales = forecast.demand + TRACE
    revenue = forecast.fares[..., None] * sales - forecast.buy_down
    fares = hull_slopes(sales, revenue, ladders.products, ladders.starts)
    del sales, revenue
    now = fares[np.arange(len(fares)), :, stock.period]
    demand = forecast.demand * (fares >= 0)
    mean = np.einsum("dpb->dp", demand)
    mean_fares = ratio(np.einsum("dpb,dpb->dp", demand, fares), mean, np.maximum(now, 0))
    variance, shows = forecast.thinned_variance(mean), forecast.show_chance
    return Forecast(demand, variance, mean_fares, shows, party_size=forecast.party_size), now

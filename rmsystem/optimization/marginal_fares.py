"""Marginal-revenue fares (Fiig et al. 2010): what a class earns, net of those who buy down."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.compiling import compiled
from rmsystem.core.control import Control
from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.core.ladders import Ladders, ladders_of
from rmsystem.core.protocols import Optimizer, require_method
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.emsr_b import EMSRb

TRACE = 1e-9  # of demand for every class, so that one with no forecast is worth its own fare


@dataclass(frozen=True)
class MarginalFares:
    """Let `optimizer` treat classes as independent, each at fare - buy-down / demand.

    It plans on the mean marginal fare of the periods in which that is positive. A request is
    judged at the marginal fare of the present period, and its class is closed if that is negative.
    """

    optimizer: Optimizer

    needs: ClassVar[str] = "buy_down"

    def __post_init__(self) -> None:
        require_method(self.optimizer, "optimize")
        require(
            getattr(self.optimizer, "needs", None) is None,
            "marginal fares need an optimizer that takes classes as independent, such as dlp",
        )

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        independent, now = as_independent(forecast, stock)
        control = self.optimizer.optimize(independent, stock, rng)
        limits = np.where(now < 0, 0.0, np.inf if control.limits is None else control.limits)
        return replace(control, values=np.maximum(now, 0), limits=limits, bound=None)


@named("emsr-b-mr")
@dataclass(frozen=True)
class EMSRbMR:
    """EMSR-b on marginal-revenue fares, for classes between which customers buy down."""

    needs: ClassVar[str] = "buy_down"

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        return MarginalFares(EMSRb()).optimize(forecast, stock, rng)


def as_independent(forecast: Forecast, stock: Stock) -> tuple[Forecast, Floats]:
    """The demand worth serving, at marginal fares; and the present period's marginal fares."""
    assert forecast.buy_down is not None
    ladders = ladders_of(stock.network)
    fares = hull_slopes(forecast.fares, forecast.demand, forecast.buy_down, ladders)
    now = fares[np.arange(len(fares)), :, stock.period]
    demand = forecast.demand * (fares >= 0)
    mean = np.einsum("dpb->dp", demand)
    share = np.minimum(ratio(mean, forecast.mean), 1)  # thinned as in `Forecast.to_come`
    variance = share**2 * forecast.variance + (1 - share) * mean
    mean_fares = ratio(np.einsum("dpb,dpb->dp", demand, fares), mean, np.maximum(now, 0))
    return Forecast(demand, variance, mean_fares, forecast.show_chance), now


@compiled
def hull_slopes(fares: Floats, demand: Floats, buy_down: Floats, ladders: Ladders) -> Floats:
    """By date, product and period: the slope of the concave hull of revenue against sales.

    Down each ladder, a class that adds more for each sale than the one above is pooled with it.
    They share a slope, so they open together, and no offer under the hull is ever made.
    """
    slopes, rungs = np.empty(demand.shape), len(ladders.products) + 1
    sales, revenue, ends = np.empty(rungs), np.empty(rungs), np.empty(rungs, np.int64)
    for date in range(len(demand)):
        for family in range(len(ladders.starts) - 1):
            for period in range(demand.shape[2]):
                top, ends[0] = 0, ladders.starts[family]
                for rung in range(ends[0], ladders.starts[family + 1]):
                    product = ladders.products[rung]
                    more = demand[date, product, period] + TRACE
                    extra = fares[date, product] * more - buy_down[date, product, period]
                    while top and extra * sales[top] > revenue[top] * more:
                        more, extra, top = more + sales[top], extra + revenue[top], top - 1
                    top += 1
                    sales[top], revenue[top], ends[top] = more, extra, rung + 1
                for pool in range(1, top + 1):
                    for rung in range(ends[pool - 1], ends[pool]):
                        slopes[date, ladders.products[rung], period] = revenue[pool] / sales[pool]
    return slopes

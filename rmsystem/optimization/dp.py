from dataclasses import dataclass

from numpy.random import Generator

from rmsystem.core.control import Control
from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.solvers.decomposition import Decomposition, even


@named("dp")
@dataclass(frozen=True)
class DP:
    """Bid prices by units left and days to go, from the dynamic programme of one resource.

    It is exact where each product takes one unit (Lee and Hersh 1993). A product that takes
    several gives each an equal share of its fare.
    """

    def check(self, network: Network) -> None:
        require(
            network.pools is None,
            "with upgrades, dp would split a fare evenly over its pools: use dp-decomposition",
        )
        Decomposition.check(network)

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        cells = Decomposition(forecast, stock)
        solved = cells.solve(even(forecast.fares, stock.network))
        return cells.control(solved, bound=float(solved.values.sum()))

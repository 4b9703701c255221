from dataclasses import dataclass

from numpy.random import Generator

from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.solvers.linear_program import NetworkProgram


@named("dlp")
@dataclass
class DLP:
    """Bid prices from the deterministic linear programme.

    They are the duals of: maximise fares @ x, with x within the mean demand and the stock left.
    """

    def __post_init__(self) -> None:
        self._program = NetworkProgram()

    def check(self, network: Network) -> None:
        NetworkProgram.check(network)

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        solution = self._program.solve(forecast.fares, forecast.mean, stock)
        return Control(bid_prices=solution.shadow_prices, bound=solution.value)

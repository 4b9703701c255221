from dataclasses import dataclass

from numpy.random import Generator

from rmsystem.core.arrays import Floats
from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.linear_program import LinearProgram, Solution


@named("dlp")
@dataclass
class DLP:
    """Bid prices from the deterministic linear programme.

    They are the duals of: maximise fares @ x, with x within the mean demand and the stock left.
    """

    def __post_init__(self) -> None:
        self._program = NetworkProgram()

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        solution = self._program.solve(forecast.fares, forecast.mean, stock)
        return Control(bid_prices=solution.shadow_prices, bound=solution.value)


class NetworkProgram:
    """The linear programme of a stock, kept from one solve to the next."""

    _program: LinearProgram | None = None

    def solve(self, fares: Floats, demand: Floats, stock: Stock) -> Solution:
        """The shadow prices are by day and resource."""
        network, dates, left = stock.network, len(stock.held), stock.left
        usage = network.usage(dates)
        if self._program is None or self._program.usage is not usage:
            self._program = LinearProgram(usage, network.flows(dates), len(network.resources))
        solution = self._program.solve(fares.ravel(), demand.ravel(), left.ravel().astype(float))
        return solution._replace(shadow_prices=solution.shadow_prices.reshape(left.shape))

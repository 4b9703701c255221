from dataclasses import dataclass

from numpy.random import Generator

from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock
from rmsystem.optimization.linear_program import LinearProgram


@dataclass
class DLP:
    """Bid prices from the deterministic linear programme.

    They are the duals of: maximise fares @ x, with x within the mean demand and the stock left.
    """

    def __post_init__(self) -> None:
        self._program: LinearProgram | None = None

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        usage = stock.network.usage(len(stock.held))
        if self._program is None or self._program.usage is not usage:
            self._program = LinearProgram(usage)
        solution = self._program.solve(
            forecast.fares.ravel(), forecast.mean.ravel(), stock.left.ravel().astype(float)
        )
        return Control(bid_prices=solution.shadow_prices.reshape(stock.left.shape))

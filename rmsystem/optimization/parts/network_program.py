"""Maximise fares @ x, with x within the demand and the stock left."""

from rmsystem.core.arrays import Floats
from rmsystem.core.network import Network
from rmsystem.core.stock import Stock
from rmsystem.optimization.parts.limits import fewest_dates
from rmsystem.optimization.parts.linear_program import LinearProgram, Solution, check_size


class NetworkProgram:
    """The linear programme of a stock, kept from one solve to the next."""

    _program: LinearProgram | None = None

    @staticmethod
    def check(network: Network) -> None:
        check_size(fewest_dates(network) * len(network.products))

    def solve(self, fares: Floats, demand: Floats, stock: Stock) -> Solution:
        """The shadow prices are by day and resource."""
        network, dates, left = stock.network, len(stock.held), stock.left
        usage = network.usage(dates)
        if self._program is None or self._program.usage is not usage:
            self._program = LinearProgram(usage, network.flows(dates), len(network.resources))
        solution = self._program.solve(fares.ravel(), demand.ravel(), left.ravel().astype(float))
        return solution._replace(shadow_prices=solution.shadow_prices.reshape(left.shape))

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.control import Control
from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.requirements import fewest_dates
from rmsystem.optimization.solvers.counts import probability_of_selling
from rmsystem.optimization.solvers.linear_program import (
    LinearProgram,
    Solution,
    check_size,
    in_pulp,
)


@named("pnlp")
@dataclass
class PNLP:
    """Partitioned booking limits from the probabilistic non-linear programme.

    Maximise the sum of fare * E[min(limit, demand)] with the limits within the stock left
    (Kourentzes, Li and Strauss 2017). Expected sales are concave in the limit, so
    `segments` straight pieces, which break at whole units, make this a linear programme.
    """

    segments: int = 10

    def __post_init__(self) -> None:
        require(2 <= self.segments <= 1000, "segments must be from 2 to 1000")
        self._usage: object = None

    def check(self, network: Network) -> None:
        on_sale = fewest_dates(network) - network.longest + 1
        check_size(on_sale * len(network.products) * self.segments)

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        network = stock.network
        on_sale = slice(len(stock.held) - network.longest + 1)  # the paper looks no further
        limits = np.zeros(stock.held.shape)
        limits[on_sale] = self.solve(forecast.for_dates(on_sale), stock).amounts
        # Units that no product wants are not held back: a limit there would only refuse sales.
        is_full = stock.left - network.load(limits) - network.moved_away(limits) < 1
        is_limited = network.total(is_full * 1.0) > 0
        is_limited[:, network.moves.product] = True
        return Control(limits=np.where(is_limited, limits, np.inf))

    def solve(self, forecast: Forecast, stock: Stock) -> Solution:
        """The optimum over the forecast's dates, with the limits as amounts by date and product."""
        network, dates = stock.network, len(forecast.mean)
        usage = network.usage(dates)
        if self._usage is not usage:
            check_size(usage.shape[1] * self.segments)
            columns = np.repeat(np.arange(usage.shape[1]), self.segments)
            flows = network.flows(dates)[:, columns]
            self._usage = usage
            self._program = LinearProgram(usage[:, columns], flows, len(network.resources), in_pulp)
        left = stock.left.ravel()[: usage.shape[0]].astype(float)
        widths, slopes = expected_sales_pieces(forecast, int(left.max()), self.segments)
        profit = forecast.fares[..., None] * slopes
        solution = self._program.solve(profit.ravel(), widths.ravel(), left)
        return solution._replace(amounts=solution.amounts.reshape(widths.shape).sum(axis=2))


def expected_sales_pieces(forecast: Forecast, room: int, segments: int) -> tuple[Floats, Floats]:
    """The width and slope of each piece of E[min(limit, demand)], by date, product and piece."""
    chance = probability_of_selling(forecast.mean, forecast.variance, room + 1)
    pieces = _chords(chance.reshape(-1, chance.shape[2]), _levels(segments))
    widths, slopes = pieces.reshape(2, *chance.shape[:2], segments)
    return widths, slopes


@cache
def _levels(segments: int) -> Floats:
    """Chords err least when their widths go as 1 / sqrt(density), which these quantiles give."""
    return np.asarray(ndtr(np.sqrt(2) * ndtri(np.linspace(1, 0, segments + 1)[1:])))


@compiled
def _chords(chances: Floats, levels: Floats) -> Floats:
    """A piece spans the units whose chance of selling is above its level, at their mean chance."""
    pieces = np.zeros((2, len(chances), len(levels)))
    for row, chance in enumerate(chances):
        unit = 0
        for piece, level in enumerate(levels):
            start, sales = unit, 0.0
            while unit < len(chance) and chance[unit] > level:
                sales, unit = sales + chance[unit], unit + 1
            pieces[0, row, piece], pieces[1, row, piece] = (
                unit - start,
                sales / max(unit - start, 1),
            )
    return pieces

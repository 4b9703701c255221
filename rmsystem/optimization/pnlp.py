from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.control import Control
from rmsystem.core.errors import check_cells, require
from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock
from rmsystem.optimization.counts import chance_of_at_least
from rmsystem.optimization.linear_program import LinearProgram, Solution, check_size

NEGLIGIBLE = 0.001  # units that sell with a smaller chance are left out
SPARE_PIECES = 2


@dataclass
class PNLP:
    """Partitioned booking limits from the probabilistic non-linear programme.

    Maximise the sum of fare * E[min(limit, demand)] with the limits within the stock left
    (Kourentzes, Li and Strauss 2017). Expected sales are concave in the limit, so up to
    `segments` straight pieces, which break at whole units, make this a linear programme.
    """

    segments: int = 16

    def __post_init__(self) -> None:
        require(self.segments >= 2, "segments must be at least 2")
        self._usage: object = None
        self._pieces = np.zeros(1, dtype=np.int64)  # that the stated programme has, by product

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        network, limits = stock.network, self.solve(forecast, stock).amounts
        # Units that no product wants are not held back: a limit there would only refuse sales.
        is_full = stock.left - network.load(limits) < 1
        return Control(limits=np.where(network.total(is_full * 1.0) > 0, limits, np.inf))

    def solve(self, forecast: Forecast, stock: Stock) -> Solution:
        """The optimum, with the limits as amounts by date and product."""
        widths, slopes = expected_sales_pieces(forecast, int(stock.left.max()), self.segments)
        self._state(stock, pieces=1 + widths[..., 1:].any(axis=0).sum(axis=1))
        solution = self._program.solve(
            (forecast.fares[..., None] * slopes).take(self._columns),
            widths.take(self._columns),
            stock.left.ravel().astype(float),
        )
        limits = np.bincount(self._columns // self.segments, solution.amounts)
        return solution._replace(amounts=limits.reshape(stock.held.shape).astype(float))

    def _state(self, stock: Stock, pieces: Ints) -> None:
        """State the programme afresh only when a product needs more pieces than it has."""
        usage = stock.network.usage(len(stock.held))
        if self._usage is usage and (pieces <= self._pieces).all():
            return
        self._pieces = np.maximum(
            pieces + SPARE_PIECES, self._pieces if self._usage is usage else 0
        )
        is_stated = np.arange(self.segments) < self._pieces[:, None]
        self._columns = np.flatnonzero(np.tile(is_stated, (len(stock.held), 1, 1)))
        check_size(len(self._columns))
        self._usage, self._program = usage, LinearProgram(usage[:, self._columns // self.segments])


def expected_sales_pieces(forecast: Forecast, room: int, segments: int) -> tuple[Floats, Floats]:
    """The width and slope of each piece of E[min(limit, demand)], by date, product and piece."""
    far_tail = (forecast.mean + 5 * np.sqrt(np.maximum(forecast.variance, forecast.mean))).max()
    most = min(room, int(far_tail) + 3) + 1
    check_cells(
        forecast.mean.size * max(most, segments), "PNLP's table", "demand_factor or segments"
    )
    chance = chance_of_at_least(forecast.mean, forecast.variance, most)
    sure = (chance > 1 - NEGLIGIBLE).sum(axis=2, keepdims=True)
    likely = (chance > NEGLIGIBLE).sum(axis=2, keepdims=True)
    # One piece for the units that are sure to sell, and the rest spread evenly.
    step = np.maximum((likely - sure) / (segments - 1), 1)
    ends = np.minimum(sure + np.rint(step * np.arange(segments)).astype(int), likely)
    sales = np.concatenate([np.zeros_like(chance[..., :1]), chance.cumsum(axis=2)], axis=2)
    widths = np.diff(ends, prepend=0).astype(float)
    return widths, ratio(np.diff(np.take_along_axis(sales, ends, axis=2), prepend=0), widths)

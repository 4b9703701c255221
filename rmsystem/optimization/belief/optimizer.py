from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled
from rmsystem.core.control import Control
from rmsystem.core.errors import PolicyError, check_cells, require
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.belief.chain import BELIEFS, rates_and_moves
from rmsystem.optimization.parts.counts import units_to_price
from rmsystem.optimization.parts.limits import fewest_dates
from rmsystem.optimization.parts.single_resource import Claims, plan_day, step_back

STEP = 0.25  # the greatest chance of a request in one step of time
MAX_WORK = 20_000_000_000  # multiplications in one solve: some seconds


@named("belief-dp")
@dataclass(frozen=True)
class BeliefDP:
    """Bid prices from a dynamic programme over units left and the belief about a date's shock.

    It knows that bookings will tell more of the shock, so it counts what waiting is worth. That
    adds little to `dp` on the same forecast.
    """

    needs: ClassVar[str] = "shocks"

    def check(self, network: Network) -> None:
        require(
            network.takes_one_unit,
            "belief-dp takes one resource, and products of one day; use emsr-b",
        )
        _check_size(network, fewest_dates(network))

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        if forecast.shocks is None:
            raise PolicyError("belief-dp needs a forecast with shocks")
        network, (dates, products) = stock.network, stock.held.shape
        _check_size(network, dates)
        rates, moves = rates_and_moves(forecast.demand, forecast.shocks, forecast.fares)

        # A price stands until the next solve, so it is that of halfway there.
        rest = np.minimum(stock.days_to_go, network.horizon) - network.period_ends[stock.period]
        ahead = 1 - np.minimum(stock.lasts / rest, 1) / 2
        rates[np.arange(dates), stock.period] *= ahead[:, None, None]

        most = rates.sum(axis=3).max(axis=2).sum(axis=1)
        units = units_to_price(stock.left[:, 0], most)
        require(
            units @ rates.sum(axis=(1, 2, 3)) / STEP * products <= MAX_WORK,
            "belief-dp would take too long: reduce demand_factor and the capacity, or use emsr-b",
        )
        steps = np.ceil(np.einsum("dbkp->dbk", rates) / STEP).astype(np.int64)
        chances = np.ascontiguousarray((rates / steps.clip(min=1)[..., None]).swapaxes(2, 3))
        fares = np.array(forecast.fares[..., None], dtype=float, order="C")
        table = _bid_prices(chances, steps, moves, fares, stock.period, units)
        return Control(bid_prices=table[:, None])


def _check_size(network: Network, dates: int) -> None:
    size = dates * len(BELIEFS) * len(network.periods) * max(len(network.products), len(BELIEFS))
    check_cells(size, "belief-dp", "the booking horizon, or the number of periods")


@compiled
def _bid_prices(
    chances: Floats, steps: Ints, moves: Floats, fares: Floats, now: Ints, units: Ints
) -> Floats:
    """By date and units left, from the last period back. The belief moves as a period starts.

    `chances` of a request in one step are by date, period, product and belief.
    """
    dates, periods, products, beliefs = chances.shape
    order, ladder = np.arange(products), np.zeros((3, products + 1))
    table = np.zeros((dates, units.max()))
    for date in range(dates):
        worth = np.zeros((beliefs, units[date]))  # of the last unit, by belief and units left
        for period in range(periods - 1, now[date] - 1, -1):
            before = np.zeros((beliefs, units[date]))
            a_step = Claims(chances[date, period], fares[date], True)
            for new in range(beliefs):
                plan_day(a_step, new, 0.0, order, ladder)  # a belief stands in for the day
                values, later = worth[new], np.empty(units[date])
                for _ in range(steps[date, period, new]):
                    later, values = values, later
                    step_back(later, values, ladder, a_step.one_a_day)
                for old in range(beliefs):
                    chance = moves[date, period, old, new]
                    for unit in range(len(values)):
                        before[old, unit] += chance * values[unit]
            worth = before
        for unit in range(table.shape[1]):
            table[date, unit] = max(worth[beliefs // 2, min(unit, units[date] - 1)], 0.0)
    return table

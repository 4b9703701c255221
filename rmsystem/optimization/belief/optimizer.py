import math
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
        fares = np.array(forecast.fares, dtype=float, order="C")
        return Control(bid_prices=_bid_prices(rates, moves, fares, stock.period, units)[:, None])


def _check_size(network: Network, dates: int) -> None:
    size = dates * len(BELIEFS) * len(network.periods) * max(len(network.products), len(BELIEFS))
    check_cells(size, "belief-dp", "the booking horizon, or the number of periods")


@compiled
def _bid_prices(rates: Floats, moves: Floats, fares: Floats, now: Ints, units: Ints) -> Floats:
    """By date and units left, from the last period back. The belief moves as a period starts."""
    dates, periods, beliefs, _ = rates.shape
    table = np.zeros((dates, units.max()))
    for date in range(dates):
        worth = np.zeros((beliefs, units[date]))  # of the last unit, by belief and units left
        for period in range(periods - 1, now[date] - 1, -1):
            before = np.zeros((beliefs, units[date]))
            for new in range(beliefs):
                _sell(worth[new], rates[date, period, new], fares[date])
                for old in range(beliefs):
                    for unit in range(units[date]):
                        before[old, unit] += moves[date, period, old, new] * worth[new, unit]
            worth = before
        for unit in range(table.shape[1]):
            table[date, unit] = max(worth[beliefs // 2, min(unit, units[date] - 1)], 0.0)
    return table


@compiled
def _sell(worth: Floats, rates: Floats, fares: Floats) -> None:
    """Go back through a period, in steps that each hold at most one request."""
    steps = math.ceil(rates.sum() / STEP)
    a_step = Claims((rates / max(steps, 1)).reshape(-1, 1), fares.reshape(-1, 1), True)
    ladder = np.zeros((3, len(rates) + 1))
    plan_day(a_step, 0, 0.0, np.arange(len(rates)), ladder)
    for _ in range(steps):
        step_back(worth, ladder, a_step.one_a_day)

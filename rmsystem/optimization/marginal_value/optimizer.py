from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import ratio
from rmsystem.core.control import Control
from rmsystem.core.errors import check_cells, require
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.prospects import Prospects
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.marginal_value.unit_cost import (
    Days,
    cost_table,
    demand_above,
    next_costs,
)
from rmsystem.optimization.parts.counts import SPARE

ROUNDS = 3  # of sharing each fare among its days, in proportion to their bid prices
SLACK_SHARE = 0.05  # of its rate: the weight of a day whose bid price is 0


@named("marginal-value")
@dataclass(frozen=True)
class MarginalValue:
    """Bid prices by units left: what one more stay is expected to displace, or to cost in walks.

    It overbooks by itself, at most until the expected stays fill the day. A request is held
    against the cost of a stay, since one that cancels neither earns nor displaces.
    """

    needs: ClassVar[str] = "prospects"
    overbooks: ClassVar[bool] = True

    def check(self, network: Network) -> None:
        require(len(network.resources) == 1, "marginal-value needs one resource: use dlp")

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        assert forecast.prospects
        stays, days = forecast.prospects.stays, outlook(forecast.prospects, stock)
        if not days.rate.any():
            return Control()
        length, prices = stock.network.lengths[stays.product], np.zeros_like(days.rate)
        for _ in range(ROUNDS):
            above = demand_above(stays, length, prices + SLACK_SHARE * days.rate, days.rate)
            prices = next_costs(days, above)

        # A day that cannot fill is left alone, so the table grows with demand and not capacity.
        demand, parties = above[:, 0].T
        can_fill = days.spare < 2 * demand + 6 * np.sqrt(days.variance + parties) + SPARE
        capacity, free = stock.capacity[:, 0], (stock.capacity - stock.booked)[:, 0]
        overbooking = np.clip(np.rint(days.spare / days.new_chance) - free, 0, 3 * capacity)
        left = np.where(can_fill, (free + overbooking).clip(0), -1).astype(np.int64)
        width = int(left.max()) + SPARE
        check_cells(len(left) * width, "the table of bid prices", "the capacity")
        return Control(
            bid_prices=cost_table(days, above, left, width)[:, None],
            overbooking=(overbooking * can_fill)[:, None],
        )


def outlook(prospects: Prospects, stock: Stock) -> Days:
    network, stays, count = stock.network, prospects.stays, len(stock.capacity)
    held, length = network.load(stock.held * 1.0)[:, 0], network.lengths[stays.product]
    revenue = stays.times(stays.fare / length).by_day(network, count)
    rate = ratio(revenue, stays.by_day(network, count))
    if len(known := np.flatnonzero(rate)):
        rate = np.interp(np.arange(count), known, rate[known])
    usual_length = stays.units @ length / max(stays.units.sum(), 1e-9)
    return Days(
        spare=(stock.capacity - stock.booked)[:, 0] + held * (1 - prospects.held_chance[:count]),
        variance=held * prospects.held_variance[:count],
        new_chance=prospects.new_chance[:count],
        dispersion=prospects.dispersion[:count],
        doubt=prospects.doubt[:count],
        rate=rate,
        # One deviation of the stays of a full day, a few days before it.
        margin=np.sqrt(
            stock.capacity[:, 0] * prospects.held_variance.take(range(1, 8), mode="clip").mean()
        ),
        walk=rate * usual_length + network.penalty(rate, np.ones(count, dtype=np.int64)),
    )

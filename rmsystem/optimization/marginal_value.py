"""Bid prices and overbooking for requests that each have their own rate."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.compiling import compiled
from rmsystem.core.control import Control
from rmsystem.core.errors import check_cells, require
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stay_forecast import StayForecast, Stays
from rmsystem.core.stock import Stock
from rmsystem.optimization.solvers.counts import SPARE

BANDS = 20  # of value, up to TOP times the day's mean rate
TOP = 2.5
TAIL = ndtr(np.linspace(4, -4, 801))  # P(Z > z) for z from -4 to 4; far quicker than erfc


class Nights(NamedTuple):
    spare: Floats  # the units that the bookings on hand are expected to leave
    variance: Floats  # of that
    new_stay_probability: Floats  # these three as in `StayForecast`
    dispersion: Floats
    doubt: Floats
    rate: Floats  # the mean of the stays to come
    margin: Floats  # units that later sales will leave free, for fear of walks
    walk: Floats  # the fare that a walk loses, and its penalty


@compiled
def demand_above(stays: Stays, length: Ints, weights: Floats, rate: Floats) -> Floats:
    """By day and band: the stays worth more to that day, and the sum of their parties' sizes.

    A fare is shared among its days by their weights. The last band has those that must be accepted.
    """
    found = np.zeros((len(rate), BANDS + 1, 2))
    total, bands = np.concatenate((np.zeros(1), weights.cumsum())), weights * BANDS / (TOP * rate)
    for row in range(len(length)):
        date, units = stays.date[row], stays.units[row]
        fare = stays.fare[row] / (total[date + length[row]] - total[date])
        for day in range(date, date + length[row]):
            place = min(fare * bands[day], BANDS - 1) if not stays.must_accept[row] else BANDS
            low = min(int(place), BANDS - 1)  # split between two bands, which keeps the mean
            found[day, low, 0] += units * (low + 1 - place)
            found[day, low + 1, 0] += units * (place - low)
            found[day, int(place), 1] += units * stays.party[row]
    for band in range(BANDS - 1, 0, -1):
        found[:, band] += found[:, band + 1]
    return found[:, 1:].copy()


@compiled
def unit_cost(days: Nights, above: Floats, day: int, sold: float) -> float:
    """After `sold` more bookings: the integral, over v up to the cost of a walk, of

    P(stays on hand + stays to come that are worth more than v >= capacity).
    """
    chance, width, walk = (
        days.new_stay_probability[day],
        TOP * days.rate[day] / BANDS,
        days.walk[day],
    )
    spare = days.spare[day] - sold * chance - 0.5
    held = days.variance[day] + max(sold, 0) * chance * (1 - chance) + 1e-6
    cost = 0.0
    for band in range(BANDS):
        demand, parties = above[day, band]
        variance = held + days.dispersion[day] * parties + (days.doubt[day] * demand) ** 2
        z = (spare - demand - min(days.margin[day], demand / 2)) / math.sqrt(variance)
        if z > 4:
            break
        high = walk if band == BANDS - 1 else min((band + 1) * width, walk)
        cost += max(high - band * width, 0) * TAIL[round(100 * (max(z, -4) + 4))]
    return cost


@compiled
def next_costs(days: Nights, above: Floats) -> Floats:
    return np.array([unit_cost(days, above, day, 0.0) for day in range(len(above))])


@compiled
def cost_table(days: Nights, above: Floats, left: Ints, width: int) -> Floats:
    """By day and units left from 1 up: exact at the next few units, interpolated further off.

    A day whose `left` is negative gets no prices.
    """
    table = np.zeros((len(left), width))
    for day in range(len(left)):
        if left[day] < 0:
            continue
        last, cost = 0, unit_cost(days, above, day, left[day] - 1.0)
        table[day, 0] = cost
        while last < width - 1 and cost > 0:
            ahead = min(last + 1 + abs(left[day] - 1 - last) // 2, width - 1)
            lower = min(unit_cost(days, above, day, left[day] - 1.0 - ahead), cost)
            for column in range(last + 1, ahead + 1):
                table[day, column] = lower + (cost - lower) * (ahead - column) / (ahead - last)
            last, cost = ahead, lower
    return table


ROUNDS = 3  # of sharing each fare among its days, in proportion to their bid prices
SLACK_SHARE = 0.05  # of its rate: the weight of a day whose bid price is 0


@named("marginal-value")
@dataclass(frozen=True)
class MarginalValue:
    """Bid prices by units left: what one more stay is expected to displace, or to cost in walks.

    It overbooks by itself, at most until the expected stays fill the day. A request is held
    against the cost of a stay, since one that cancels neither earns nor displaces.
    """

    needs: ClassVar[str] = "stay_forecast"
    overbooks: ClassVar[bool] = True

    def check(self, network: Network) -> None:
        require(len(network.resources) == 1, "marginal-value needs one resource: use dlp")

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        assert forecast.stay_forecast
        stays, days = forecast.stay_forecast.stays, expected_nights(forecast.stay_forecast, stock)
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
        overbooking = np.clip(
            np.rint(days.spare / days.new_stay_probability) - free, 0, 3 * capacity
        )
        left = np.where(can_fill, (free + overbooking).clip(0), -1).astype(np.int64)
        width = int(left.max()) + SPARE
        check_cells(len(left) * width, "the table of bid prices", "the capacity")
        return Control(
            bid_prices=cost_table(days, above, left, width)[:, None],
            overbooking=(overbooking * can_fill)[:, None],
        )


def expected_nights(stay_forecast: StayForecast, stock: Stock) -> Nights:
    network, stays, count = stock.network, stay_forecast.stays, len(stock.capacity)
    held, length = network.load(stock.held * 1.0)[:, 0], network.lengths[stays.product]
    revenue = stays.times(stays.fare / length).by_day(network, count)
    rate = ratio(revenue, stays.by_day(network, count))
    if len(known := np.flatnonzero(rate)):
        rate = np.interp(np.arange(count), known, rate[known])
    usual_length = stays.units @ length / max(stays.units.sum(), 1e-9)
    return Nights(
        spare=(stock.capacity - stock.booked)[:, 0]
        + held * (1 - stay_forecast.held_stay_probability[:count]),
        variance=held * stay_forecast.held_variance[:count],
        new_stay_probability=stay_forecast.new_stay_probability[:count],
        dispersion=stay_forecast.dispersion[:count],
        doubt=stay_forecast.doubt[:count],
        rate=rate,
        # One deviation of the stays of a full day, a few days before it.
        margin=np.sqrt(
            stock.capacity[:, 0] * stay_forecast.held_variance.take(range(1, 8), mode="clip").mean()
        ),
        walk=rate * usual_length + network.penalty(rate, np.ones(count, dtype=np.int64)),
    )

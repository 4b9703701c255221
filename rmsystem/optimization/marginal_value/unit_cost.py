"""What one more stay costs a day: the request that it displaces, or a walk. Compiled."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled
from rmsystem.core.prospects import Stays

BANDS = 20  # of value, up to TOP times the day's mean rate
TOP = 2.5
TAIL = ndtr(np.linspace(4, -4, 801))  # P(Z > z) for z from -4 to 4; far quicker than erfc


class Days(NamedTuple):
    spare: Floats  # the units that the bookings on hand are expected to leave
    variance: Floats  # of that
    new_chance: Floats  # these three as in `Prospects`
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
def unit_cost(days: Days, above: Floats, day: int, sold: float) -> float:
    """After `sold` more bookings: the integral, over v up to the cost of a walk, of

    P(stays on hand + stays to come that are worth more than v >= capacity).
    """
    chance, width, walk = days.new_chance[day], TOP * days.rate[day] / BANDS, days.walk[day]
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
def next_costs(days: Days, above: Floats) -> Floats:
    return np.array([unit_cost(days, above, day, 0.0) for day in range(len(above))])


@compiled
def cost_table(days: Days, above: Floats, left: Ints, width: int) -> Floats:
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

"""The dynamic programme of one resource (Lee and Hersh 1993), compiled.

With D(x) the value of the x-th unit left, a step back in time adds to the value of x units

    G(D(x)) = the sum over claims of chance * max(fare - D(x), 0).

D falls with x, so one walk down the units and the sorted fares gives G for every x.
"""

import math
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled, compiled_in_place, subroutine

FEWEST_STEPS = 100  # so that a little Poisson demand is as exact as a lot
FLOOR = 1e-5  # a weight on every moment, for the units that are unlikely to be reached
TERMS = 3  # of the series, and so the most sales in a step
RUN = 8  # units that are stepped together
FARE, REQUESTS, REVENUE = range(3)  # the rows of a ladder


class ClassDemand(NamedTuple):
    rates: Floats  # expected requests, by claim and days from now
    fares: Floats  # likewise; a single column serves for every day
    one_a_day: bool  # or else requests are Poisson


@compiled
def unit_values(classes: ClassDemand, days: int, units: int) -> Floats:
    """D at the start of each day from now, and at the end of the last."""
    table, values, later = np.zeros((days + 1, units)), np.zeros(units), np.zeros(units)
    order, ladder = np.arange(len(classes.rates)), np.zeros((3, len(classes.rates) + 1))
    requests, reached = classes.rates.sum(), 0  # units beyond all requests are worth nothing
    for day in range(days - 1, -1, -1):
        steps = plan_day(classes, day, requests, order, ladder)
        for _ in range(steps):
            while reached < units and (reached < 3 or values[reached - 3] > 1e-9):
                reached += 1
            later, values = values, later
            step_back(later[:reached], values[:reached], ladder, classes.one_a_day)
        for unit in range(reached):
            table[day, unit] = values[unit]
    return table


class Sales(NamedTuple):
    """What a resource can expect, by days from now."""

    # And by unit: its mean value over the time for which it is the next to sell. Values fall
    # through a busy day, and a posted price does not.
    prices: Floats
    accepted: Floats  # and by claim: the chance
    in_stock: Floats  # the chance that a unit is left
    next_price: Floats  # the mean bid price, if one is


@compiled
def follow(classes: ClassDemand, table: Floats, left: int, days: int) -> Sales:
    """Sell by the table of `unit_values` for some days."""
    count, units = len(classes.rates), table.shape[1]
    prices, accepted = np.zeros((days, units)), np.zeros((days, count))
    in_stock, next_price = np.zeros(days), np.zeros(days)
    order, ladder = np.arange(count), np.zeros((3, count + 1))
    requests, chance = classes.rates.sum(), np.zeros(units)  # that each unit is the next
    if left:
        chance[min(left, units) - 1] = 1.0
    for day in range(days):
        steps = plan_day(classes, day, requests, order, ladder)
        values = np.zeros((steps + 1, units))  # after each step, the last first
        for unit in range(units):
            values[0, unit] = table[day + 1, unit]
        for step in range(1, steps):
            step_back(values[step - 1], values[step], ladder, classes.one_a_day)
        time, at_rung = np.zeros(units), np.zeros(count + 1)
        for step in range(steps - 1, -1, -1):
            _step_on(chance, values[step], ladder, classes.one_a_day, time, prices[day], at_rung)
        in_stock[day], next_price[day] = at_rung.sum() / steps, prices[day].sum() / time.sum()
        for unit in range(units):
            prices[day, unit] /= time[unit]
        for rung in range(count - 1, -1, -1):
            accepted[day, order[rung]] = at_rung[rung + 1] / steps
            at_rung[rung] += at_rung[rung + 1]
    return Sales(prices, accepted, in_stock, next_price)


@compiled_in_place
def plan_day(
    classes: ClassDemand, day: int, all_requests: float, order: Ints, ladder: Floats
) -> int:
    """Split a day into steps that each expect at most one request, and count them.

    The ladder lists the fares, dearest first, with a step's requests and revenue above each.
    """
    rates, fares = classes.rates[:, day], classes.fares[:, min(day, classes.fares.shape[1] - 1)]
    for end in range(1, len(order)):  # an insertion sort, since the order changes little a day
        claim, place = order[end], end
        while place and fares[order[place - 1]] < fares[claim]:
            order[place], place = order[place - 1], place - 1
        order[place] = claim
    requests, steps = 0.0, 1
    for claim in order:
        requests += rates[claim] * (fares[claim] > 0)
    if requests > 0 and not classes.one_a_day:
        steps = math.ceil(max(requests, FEWEST_STEPS * requests / all_requests))
    for rung, claim in enumerate(order):
        ladder[FARE, rung], chance = fares[claim], rates[claim] / steps
        ladder[REQUESTS, rung + 1] = ladder[REQUESTS, rung] + chance
        ladder[REVENUE, rung + 1] = ladder[REVENUE, rung] + chance * fares[claim]
    ladder[FARE, -1] = -math.inf
    return steps


@compiled_in_place
def step_back(later: Floats, values: Floats, ladder: Floats, one_a_day: bool) -> None:
    """Add G, and for Poisson requests, which may come several at a time, two more terms of the
    exponential series. Without them, demand would vary too little."""
    rung, first_below, second_below, gain_below = 0, 0.0, 0.0, 0.0
    fare, chance, revenue, half = ladder[FARE, 0], 0.0, 0.0, 0.0 if one_a_day else 0.5
    unit, settled = 0, TERMS
    while 0 <= unit < len(later):  # the 0 tells Numba that no index counts from the end
        while fare > max(later[unit], 0.0):
            rung, settled = rung + 1, unit + TERMS
            fare, chance = ladder[FARE, rung], ladder[REQUESTS, rung]
            revenue = ladder[REVENUE, rung]
        if unit == settled:
            while unit + RUN < len(later) and fare <= max(later[unit + RUN], 0.0):
                unit += RUN
            if unit > settled:
                _on_one_rung(later[settled - TERMS : unit], values[settled:unit], chance, half)
                first_below = revenue - chance * later[unit - 1]
                second_below = half * chance**2 * (later[unit - 1] - later[unit - 2])
                second = half * chance**2 * (later[unit - 2] - later[unit - 3])
                gain_below = first_below + second_below + chance * (second - second_below) * (1 / 3)
        first = revenue - chance * later[unit]
        second = chance * (first_below - first) * half
        gain = first + second + chance * (second_below - second) * (1 / 3)
        values[unit] = later[unit] + (gain - gain_below)
        first_below, second_below, gain_below = first, second, gain
        unit += 1


@subroutine
def _on_one_rung(later: Floats, values: Floats, chance: float, half: float) -> None:
    """Where neighbouring units accept the same fares, the series is a mean of later values over
    the number of sales. A processor does several of these at once, which a large stock needs."""
    three = half * chance**3 * (1 / 3)
    two = half * chance**2 - 3 * three
    one = chance - 2 * two - 3 * three
    none = 1 - one - two - three
    for x in range(len(values)):
        values[x] = none * later[x + 3] + one * later[x + 2] + two * later[x + 1] + three * later[x]


@compiled_in_place
def _step_on(
    chance: Floats,
    values: Floats,
    ladder: Floats,
    one_a_day: bool,
    time: Floats,
    wtp: Floats,
    at_rung: Floats,
) -> None:
    """Move the chances on, by the trapezoid rule for Poisson requests, and add to the sums."""
    rung, arriving, half = len(at_rung) - 1, 0.0, 0.0 if one_a_day else 0.5
    for unit in range(len(values) - 1, -1, -1):
        during = 0.0
        if chance[unit] + arriving > 1e-9:
            while rung and ladder[FARE, rung - 1] <= max(values[unit], 0.0):
                rung -= 1
            selling = ladder[REQUESTS, rung]
            during = (chance[unit] + half * arriving) * (1 / (1 + half * selling))
            chance[unit] += arriving - selling * during
            arriving = selling * during
            at_rung[rung] += during
        time[unit] += during + FLOOR
        wtp[unit] += (during + FLOOR) * values[unit]

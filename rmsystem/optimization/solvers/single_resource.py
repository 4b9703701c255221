"""The dynamic programme of one resource (Lee and Hersh 1993), compiled.

With D(x) the marginal value of the x-th unit left, a step back in time adds to the value of x units

    G(D(x)) = the sum over classes of P(request) * max(fare - D(x), 0).

D decreases with x, so one pass over the units and the sorted fares gives G for every x. The sorted
fares are called a ladder, and each is a rung. A class is also called a claim.
"""

import math
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled, compiled_in_place, subroutine

FEWEST_STEPS = 100  # over the horizon, so that low Poisson demand is as accurate as high
FLOOR = 1e-5  # a weight on every step, so that units unlikely to be reached still get a price
TERMS = 3  # of the series, and so the most sales in a step
RUN = 8  # units that are stepped together
FARE, REQUESTS, REVENUE = range(3)  # the rows of a ladder


class ClassDemand(NamedTuple):
    """The demand and fares of the classes that use one resource."""

    rates: Floats  # expected requests, by claim and days from now
    fares: Floats  # likewise; a single column serves for every day
    one_a_day: bool  # whether at most one request comes in a day; otherwise they are Poisson


@compiled
def unit_values(classes: ClassDemand, days: int, units: int) -> Floats:
    """Return marginal values D by day from now and unit, with a last row of zeros for the end."""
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
    """The expected course of sales under the optimal policy, by days from now."""

    # By day and unit: the unit's mean value over the time for which it is the next to sell.
    # A mean is needed because values fall through a busy day, while a posted price is fixed.
    prices: Floats
    accepted: Floats  # by day and class: the probability that a request is accepted
    in_stock: Floats  # the probability that a unit is left
    next_price: Floats  # the mean bid price, given that a unit is left


@compiled
def follow(classes: ClassDemand, table: Floats, left: int, days: int) -> Sales:
    """Propagate the distribution of units left for `days`, selling by the `unit_values` table."""
    count, units = len(classes.rates), table.shape[1]
    prices, accepted = np.zeros((days, units)), np.zeros((days, count))
    in_stock, next_price = np.zeros(days), np.zeros(days)
    order, ladder = np.arange(count), np.zeros((3, count + 1))
    requests, probability = classes.rates.sum(), np.zeros(units)  # that each unit sells next
    if left:
        probability[min(left, units) - 1] = 1.0
    for day in range(days):
        steps = plan_day(classes, day, requests, order, ladder)
        values = np.zeros((steps + 1, units))  # after each step, the last first
        for unit in range(units):
            values[0, unit] = table[day + 1, unit]
        for step in range(1, steps):
            step_back(values[step - 1], values[step], ladder, classes.one_a_day)
        time, at_rung = np.zeros(units), np.zeros(count + 1)
        for step in range(steps - 1, -1, -1):
            _step_on(
                probability, values[step], ladder, classes.one_a_day, time, prices[day], at_rung
            )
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
    """Split a day into steps that each expect at most one request, and return their number.

    It sorts `order` by fare, the highest first. It fills `ladder` with those fares, and with one
    step's expected requests and revenue from the classes above each.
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
        ladder[FARE, rung], rate = fares[claim], rates[claim] / steps
        ladder[REQUESTS, rung + 1] = ladder[REQUESTS, rung] + rate
        ladder[REVENUE, rung + 1] = ladder[REVENUE, rung] + rate * fares[claim]
    ladder[FARE, -1] = -math.inf
    return steps


@compiled_in_place
def step_back(later: Floats, values: Floats, ladder: Floats, one_a_day: bool) -> None:
    """Write into `values` the marginal values one time step before `later`.

    It adds G. Several Poisson requests may come in one step, so for those it adds two more terms of
    the exponential series. Without them, demand would vary too little.
    """
    rung, first_below, second_below, gain_below = 0, 0.0, 0.0, 0.0
    fare, probability, revenue, half = ladder[FARE, 0], 0.0, 0.0, 0.0 if one_a_day else 0.5
    unit, settled = 0, TERMS
    while 0 <= unit < len(later):  # the 0 tells Numba that no index counts from the end
        while fare > max(later[unit], 0.0):
            rung, settled = rung + 1, unit + TERMS
            fare, probability = ladder[FARE, rung], ladder[REQUESTS, rung]
            revenue = ladder[REVENUE, rung]
        if unit == settled:
            while unit + RUN < len(later) and fare <= max(later[unit + RUN], 0.0):
                unit += RUN
            if unit > settled:
                _on_one_rung(later[settled - TERMS : unit], values[settled:unit], probability, half)
                first_below = revenue - probability * later[unit - 1]
                second_below = half * probability**2 * (later[unit - 1] - later[unit - 2])
                second = half * probability**2 * (later[unit - 2] - later[unit - 3])
                gain_below = (
                    first_below + second_below + probability * (second - second_below) * (1 / 3)
                )
        first = revenue - probability * later[unit]
        second = probability * (first_below - first) * half
        gain = first + second + probability * (second_below - second) * (1 / 3)
        values[unit] = later[unit] + (gain - gain_below)
        first_below, second_below, gain_below = first, second, gain
        unit += 1


@subroutine
def _on_one_rung(later: Floats, values: Floats, probability: float, half: float) -> None:
    """Step back a run of units that all accept the same fares.

    The series is then a mean of later values over the number of sales. This loop vectorises, which
    matters for a large capacity.
    """
    three = half * probability**3 * (1 / 3)
    two = half * probability**2 - 3 * three
    one = probability - 2 * two - 3 * three
    none = 1 - one - two - three
    for x in range(len(values)):
        values[x] = none * later[x + 3] + one * later[x + 2] + two * later[x + 1] + three * later[x]


@compiled_in_place
def _step_on(
    probability: Floats,
    values: Floats,
    ladder: Floats,
    one_a_day: bool,
    time: Floats,
    value_sums: Floats,
    at_rung: Floats,
) -> None:
    """Advance the distribution of units left by one step, and add to the running sums.

    `probability` is that of each unit being the next to sell. `time` sums it over the steps,
    `value_sums` sums it times the unit's value, and `at_rung` by the number of open classes.
    Poisson requests are integrated by the trapezoid rule.
    """
    rung, arriving, half = len(at_rung) - 1, 0.0, 0.0 if one_a_day else 0.5
    for unit in range(len(values) - 1, -1, -1):
        during = 0.0
        if probability[unit] + arriving > 1e-9:
            while rung and ladder[FARE, rung - 1] <= max(values[unit], 0.0):
                rung -= 1
            selling = ladder[REQUESTS, rung]
            during = (probability[unit] + half * arriving) * (1 / (1 + half * selling))
            probability[unit] += arriving - selling * during
            arriving = selling * during
            at_rung[rung] += during
        time[unit] += during + FLOOR
        value_sums[unit] += (during + FLOOR) * values[unit]

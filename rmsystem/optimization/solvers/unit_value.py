"""The EMSR value of each cell's next unit, at fares that are prorated by bid prices.

A cell is a day of a resource, and a claim is a date's product that uses it. The k claims with the
highest prorated fares value the unit at their mean fare * P(their demand reaches it), but never
above the lowest of their fares. The unit's value is the most of that over k, which is the lowest
fare that EMSR-b would accept.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled_in_place, inlined

FARE, MEAN, VARIANCE = range(3)  # the columns of one cell's claims
Places = NDArray[np.uint64]  # compiled code indexes faster with numbers that cannot be negative


class Claims(NamedTuple):
    """The claims. A cell's are `by_cell[first[cell]:first[cell + 1]]`."""

    first: Ints
    by_cell: Ints
    fares: Floats
    evenly: Floats  # each of its cells' share of its fare, if none of them has a bid price
    means: Floats
    variances: Floats


def next_unit_values(claims: Claims, left: Ints, prices: Floats, totals: Floats) -> Floats:
    """Return each cell's value.

    Args:
        claims: The products' fares and demand.
        left: The units left, by cell.
        prices: The bid prices by cell, in proportion to which fares are prorated.
        totals: Their sum over the cells of each claim.
    """
    most, values = int(np.diff(claims.first).max()), np.zeros(len(left))
    room = np.empty((most, 3)), np.empty(most, np.uint64), np.empty((most + 1, 7))
    _fill(values, claims, left, prices, totals, *room)
    return values


@compiled_in_place
def _fill(
    values: Floats,
    claims: Claims,
    left: Ints,
    prices: Floats,
    totals: Floats,
    own: Floats,
    order: Places,
    waiting: Floats,
) -> None:
    for cell in range(len(left)):
        count = claims.first[cell + 1] - claims.first[cell]
        for at in range(count):
            claim = np.uint64(claims.by_cell[claims.first[cell] + at])
            total, share = totals[claim], claims.evenly[claim]
            own[at, FARE] = prices[cell] * (claims.fares[claim] / total) if total else share
            own[at, MEAN], own[at, VARIANCE] = claims.means[claim], claims.variances[claim]
            order[at] = at
        values[cell] = _best_value(own, order, count, left[cell] - 0.5, waiting)


@inlined
def _best_value(own: Floats, order: Places, count: int, level: float, waiting: Floats) -> float:
    """Find the best k by branch and bound on quickselect, since a hub has too many claims to sort.

    A branch is a span of `order`, with the mean, variance and revenue of all the claims above it.
    Those that are `waiting` also have a bound on their fares, and one on their value.
    """
    best, branches = 0.0, 1
    _put(waiting[0], (0.0, float(count), 0.0, 1e-12, 0.0, math.inf, math.inf))
    while branches:
        branches -= 1
        branch = waiting[branches]
        start, stop, above = int(branch[0]), int(branch[1]), (branch[2], branch[3], branch[4])
        ceiling = branch[5] if branch[6] > best else 0.0
        while start < stop and ceiling > best:
            split, fare, mean, variance, revenue = _partition(own, order, start, stop, above)
            z = (mean - level) / math.sqrt(variance)
            probability = math.erfc(-z / math.sqrt(2)) / 2 if z > -8 and fare > best else 0.0
            value = revenue / mean * probability if mean > 0 else 0.0
            best = max(best, min(value, fare))
            if fare <= best:  # no lower fare can do better
                stop = split
                continue
            if probability > 0:  # fewer claims have a higher mean fare, but may reach the unit less
                highest = above[2] / above[0] if above[0] > 0 else ceiling
                bound = highest * probability if z < 0 else highest
                _put(waiting[branches], (float(start), float(split), *above, ceiling, bound))
                branches += 1
            start, stop, above, ceiling = split, stop - 1, (mean, variance, revenue), fare
    return best


@inlined
def _partition(
    own: Floats, order: Places, start: int, stop: int, above: tuple[float, float, float]
) -> tuple[int, float, float, float, float]:
    """Take one claim out of a span, and move those that rank above it to the front.

    Returns:
        Where the others begin; its fare; and the mean, variance and revenue down to it.
    """
    middle = (start + stop) >> 1
    pivot, order[middle], split = order[middle], order[stop - 1], start
    fare, mean, variance = own[pivot, FARE], own[pivot, MEAN], own[pivot, VARIANCE]
    revenue = mean * fare
    for at in range(start, stop - 1):  # without a branch, which no processor could predict
        claim = order[np.uint64(at)]
        its = own[claim, FARE]
        is_above = (its > fare) | ((its == fare) & (claim < pivot))
        order[np.uint64(at)] = order[np.uint64(split)]
        order[np.uint64(split)] = claim
        split += is_above
        mean += own[claim, MEAN] * is_above
        variance += own[claim, VARIANCE] * is_above
        revenue += own[claim, MEAN] * is_above * its
    return split, fare, above[0] + mean, above[1] + variance, above[2] + revenue


@inlined
def _put(row: Floats, values: tuple[float, ...]) -> None:
    row[0], row[1], row[2], row[3], row[4], row[5], row[6] = values

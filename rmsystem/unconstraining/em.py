import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import NotConverged, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.parts.filling import all_closed, check_open_totals
from rmsystem.unconstraining.parts.normal import moments_above

MAX_ITERATIONS = 10_000
TOLERANCE = 1e-8


@named("em")
@dataclass(frozen=True)
class EM:
    """Fit a normal distribution to the totals by expectation maximisation.

    A closed curve says only that demand was at least its sales. It is given the conditional
    mean and variance of demand above them.
    """

    needs_curves: ClassVar[bool] = False

    def unconstrain(self, curves: Curves) -> Unconstrained:
        totals, closed = curves.totals, curves.closed
        floors = totals[closed]
        if len(floors) == len(totals):
            return all_closed(curves)
        check_open_totals(curves)
        floors.sort()
        demand, variance, converged = censored_normal(totals, closed, floors)
        if not converged:
            fall_back(NotConverged(f"EM stopped after {MAX_ITERATIONS} steps; the last is used"))
        return Unconstrained(demand, variance)


@compiled
def censored_normal(sales: Floats, closed: Bools, floors: Floats) -> tuple[Floats, Floats, bool]:
    """`floors` are the closed curves' sales in order, so that equal ones share their moments."""
    demand, variance, known = sales.copy(), np.zeros(len(sales)), sales[~closed]
    known_mean, known_variance = known.mean(), known.var()
    mean, sd = sales.mean(), sales.std()
    close = TOLERANCE * (mean + sd)
    if sd <= close:
        return demand, variance, True
    for _ in range(MAX_ITERATIONS):
        # The sums of demand and its square, about the last mean.
        first = len(known) * (known_mean - mean)
        second = len(known) * (known_variance + (known_mean - mean) ** 2)
        for rank, floor in enumerate(floors):
            if rank == 0 or floor > floors[rank - 1]:
                above, spread = moments_above(floor, mean, sd)
            first, second = first + above - mean, second + (above - mean) ** 2 + spread
        last_mean, last_sd, shift = mean, sd, first / len(sales)
        mean, sd = mean + shift, math.sqrt(max(second / len(sales) - shift**2, 0.0))
        if converged := sd <= close or abs(shift) + abs(sd - last_sd) <= close:
            break
    for curve in range(len(sales)):
        if closed[curve]:
            demand[curve], variance[curve] = moments_above(sales[curve], last_mean, last_sd)
    return demand, variance, converged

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
        if curves.closed.all():
            return all_closed(curves)
        check_open_totals(curves)
        demand, variance, converged = censored_normal(curves.totals, curves.closed)
        if not converged:
            fall_back(NotConverged(f"EM stopped after {MAX_ITERATIONS} steps; the last is used"))
        return Unconstrained(demand, variance)


@compiled
def censored_normal(sales: Floats, closed: Bools) -> tuple[Floats, Floats, bool]:
    demand, variance = sales.copy(), np.zeros(len(sales))
    mean, sd = sales.mean(), sales.std()
    scale = mean + sd
    for _ in range(MAX_ITERATIONS):
        if sd <= TOLERANCE * scale:
            return demand, variance, True
        for curve in range(len(sales)):
            if closed[curve]:
                demand[curve], variance[curve] = moments_above(sales[curve], mean, sd)
        last_mean, last_sd = mean, sd
        mean, sd = demand.mean(), math.sqrt(demand.var() + variance.mean())
        if abs(mean - last_mean) + abs(sd - last_sd) <= TOLERANCE * scale:
            return demand, variance, True
    return demand, variance, False

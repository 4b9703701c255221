import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import NotConverged, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.models.filling import all_closed, check_open_totals
from rmsystem.unconstraining.models.normal import moments_above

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
        demand, variance = self._by_row(curves.totals[None], curves.closed[None])
        return Unconstrained(demand[0], variance[0])

    def _by_row(self, totals: Floats, closed: Bools) -> tuple[Floats, Floats]:
        """Demand and its variance, by product and curve. Each product has a fit of its own."""
        demand, variance = np.array(totals, dtype=float, order="C"), np.zeros(totals.shape)
        floors, counts = np.sort(np.where(closed, demand, np.inf)), closed.sum(axis=1)
        for _ in range(_fit_rows(demand, variance, np.ascontiguousarray(closed), floors, counts)):
            fall_back(NotConverged(f"EM stopped after {MAX_ITERATIONS} steps; the last is used"))
        never_open = counts == totals.shape[1]
        demand[never_open] = all_closed(totals[never_open]).demand
        for row in np.flatnonzero(counts == totals.shape[1] - 1):
            check_open_totals(closed[row])
        return demand, variance


@compiled
def _fit_rows(demand: Floats, variance: Floats, closed: Bools, floors: Floats, counts: Ints) -> int:
    """In place, from sales. Returns how many fits did not converge."""
    failed = 0
    for row, count in enumerate(counts):
        if 0 < count < demand.shape[1]:
            failed += not _fit(demand[row], variance[row], closed[row], floors[row, :count])
    return failed


@compiled
def _fit(sales: Floats, variance: Floats, closed: Bools, floors: Floats) -> bool:
    """`floors` are the closed curves' sales in order, so that equal ones share their moments."""
    known = sales[~closed]
    known_mean, known_variance = known.mean(), known.var()
    mean, sd = sales.mean(), sales.std()
    close = TOLERANCE * (mean + sd)
    if sd <= close:
        return True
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
            sales[curve], variance[curve] = moments_above(sales[curve], last_mean, last_sd)
    return bool(converged)

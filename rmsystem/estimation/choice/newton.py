"""Newton's method, for likelihoods that may be flat or not concave in places."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats

MAX_STEPS = 200
TOLERANCE = 1e-10  # on the log-likelihood that is still to be gained
FLATTEST = 1e-13  # the floor on curvature, as a share of the largest
ROUNDING = 1e-13  # a relative fall in the objective this small counts as rounding error


class Point(NamedTuple):
    """The value and derivatives of a log-likelihood at one set of coefficients."""

    value: float
    gradient: Floats
    information: Floats  # minus the Hessian


class OptimizeResult(NamedTuple):
    """The coefficients at which a search stopped, and the objective there."""

    coefficients: Floats
    point: Point
    converged: bool


def maximise(
    objective: Callable[[Floats], Point],
    start: Floats,
    free: Bools,
    variation: Floats,
    tolerance: float = TOLERANCE,
) -> OptimizeResult:
    """Maximise the objective over the `free` coefficients, by Newton steps with backtracking.

    A step's length in units of utility is sqrt(step @ variation @ step), and is capped. The search
    stops when step @ gradient, which measures the gain still to come, falls below `tolerance`.
    """
    coefficients, point = start.astype(float), objective(start)
    reach = 2.0  # a longer step could overshoot the maximum into a flat region
    for _ in range(MAX_STEPS):
        step = newton_step(point, free, variation)
        if step @ point.gradient < tolerance:
            return OptimizeResult(coefficients, point, converged=True)
        length = np.sqrt(np.abs(step @ variation @ step))
        if length > reach:
            step, reach = step * reach / length, 1.5 * reach
        floor = point.value - ROUNDING * (1 + abs(point.value))
        while not (trial := objective(coefficients + step)).value >= floor:
            step /= 2
            if not step @ point.gradient > tolerance:
                return OptimizeResult(coefficients, point, converged=True)
        coefficients, point = coefficients + step, trial
    return OptimizeResult(coefficients, point, converged=False)


def newton_step(point: Point, free: Bools, variation: Floats) -> Floats:
    """Return a Newton step that uses absolute eigenvalues, so that it always points uphill."""
    scale = np.sqrt(np.diag(variation)[free])
    curvature, axes = np.linalg.eigh(point.information[free][:, free] / np.outer(scale, scale))
    curvature = np.maximum(np.abs(curvature), FLATTEST * np.abs(curvature).max(initial=1))
    step = np.zeros(len(free))
    step[free] = axes @ (axes.T @ (point.gradient[free] / scale) / curvature) / scale
    return step

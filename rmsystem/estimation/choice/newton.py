"""Newton's method, for likelihoods that may be flat or not concave in places."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats

MAX_STEPS = 200
TOLERANCE = 1e-10  # of the log-likelihood still to gain
FLATTEST = 1e-13
ROUNDING = 1e-13


class Point(NamedTuple):
    value: float
    gradient: Floats
    information: Floats  # minus the Hessian


class OptimizeResult(NamedTuple):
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
    """Move the `free` coefficients uphill. `variation` measures a step in units of utility."""
    coefficients, point = start.astype(float), objective(start)
    reach = 2.0  # a longer step could cross the peak and land on the plain behind it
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
    """Where the surface curves upwards, the size of its curvature is used without the sign."""
    scale = np.sqrt(np.diag(variation)[free])
    curvature, axes = np.linalg.eigh(point.information[free][:, free] / np.outer(scale, scale))
    curvature = np.maximum(np.abs(curvature), FLATTEST * np.abs(curvature).max(initial=1))
    step = np.zeros(len(free))
    step[free] = axes @ (axes.T @ (point.gradient[free] / scale) / curvature) / scale
    return step

"""The tail of the standard normal distribution, for compiled loops."""

import math

from rmsystem.core.compiling import compiled


@compiled
def hazard(z: float) -> float:
    """The density over the tail area, which is also E[Z | Z > z].

    >>> round(hazard(9.0), 4)
    9.1085
    """
    if z > 30:  # both underflow soon after
        return z + 1 / (z + 2 / (z + 3 / z))
    return math.sqrt(2 / math.pi) * math.exp(-z * z / 2) / math.erfc(z * math.sqrt(0.5))


@compiled
def log_tail(z: float) -> float:
    """log P(Z > z)."""
    if z > 30:
        return -z * z / 2 - math.log(math.sqrt(2 * math.pi) * hazard(z))
    return math.log(math.erfc(z / math.sqrt(2)) / 2)


@compiled
def moments_above(floor: float, mean: float, sd: float) -> tuple[float, float]:
    """The mean and variance of a normal variable that is known to exceed the floor."""
    z = (floor - mean) * (1 / sd)  # a loop over floors then divides only once
    excess = hazard(z)
    return mean + sd * excess, sd**2 * max(1 - excess * (excess - z), 0.0)

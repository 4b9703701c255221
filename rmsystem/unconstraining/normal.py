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
    return math.sqrt(2 / math.pi) * math.exp(-z * z / 2) / math.erfc(z / math.sqrt(2))

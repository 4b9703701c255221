"""Functions of the normal distribution that compiled code can call."""

import math
from typing import Any

import numba
from llvmlite.binding import add_symbol
from scipy.special import cython_special

from rmsystem.core.compiling import compiled, subroutine

# Compiled code calls SciPy's function by a name, since its cache cannot store an address.
_ndtri: Any = cython_special.ndtri
if not numba.config.DISABLE_JIT:
    address = numba.extending.get_cython_function_address(cython_special.__name__, "ndtri")
    add_symbol("rmsystem_ndtri", address)
    _ndtri = numba.types.ExternalFunction("rmsystem_ndtri", numba.float64(numba.float64))


@subroutine
def quantile(probability: float) -> float:
    """Return the z at which P(Z < z) is the probability, for a standard normal Z."""
    return float(_ndtri(probability))


@compiled
def hazard(z: float) -> float:
    """Return the standard normal hazard rate (inverse Mills ratio), which equals E[Z | Z > z].

    >>> round(hazard(9.0), 4)
    9.1085
    """
    if z > 30:  # the density and the tail area underflow soon after, so use a continued fraction
        return z + 1 / (z + 2 / (z + 3 / z))
    return math.sqrt(2 / math.pi) * math.exp(-z * z / 2) / math.erfc(z * math.sqrt(0.5))


@compiled
def log_tail(z: float) -> float:
    """Return log P(Z > z) for a standard normal Z."""
    if z > 30:
        return -z * z / 2 - math.log(math.sqrt(2 * math.pi) * hazard(z))
    return math.log(math.erfc(z / math.sqrt(2)) / 2)


@compiled
def moments_above(floor: float, mean: float, sd: float) -> tuple[float, float]:
    """Return the mean and variance of a normal variable, given that it exceeds `floor`."""
    z = (floor - mean) * (1 / sd)  # a loop over floors then divides only once
    excess = hazard(z)
    return mean + sd * excess, sd**2 * max(1 - excess * (excess - z), 0.0)

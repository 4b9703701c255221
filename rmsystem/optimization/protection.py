"""Protection levels for a table of fare classes, without a simulation.

Classes book in turn from the lowest fare up. Demand is normal, and counts as 0 where it is
negative. Units are continuous, so the recursion of `static_dp.py` runs on a fine grid.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import require, unknown_name
from rmsystem.optimization.emsr import emsr_a, emsr_b
from rmsystem.optimization.solvers.hull import marginal_fares
from rmsystem.optimization.solvers.nesting import reserves_by_class
from rmsystem.optimization.static_dp import with_class

POINTS_A_UNIT, FEWEST_POINTS, MOST_POINTS = 32, 2**10, 2**16
ZOOM = 16


def static_model(
    fares: Floats, means: Floats, variances: Floats, capacity: float, reserves: Floats | None = None
) -> tuple[Floats, float]:
    """Return the units that each class must leave unsold, and the expected revenue.

    Classes are given highest fare first. It evaluates `reserves` if they are given, and otherwise
    finds the optimal ones.
    """
    sds = np.sqrt(variances)
    most_wanted = (means + sds).sum() + 8 * np.sqrt(variances.sum())
    reach = most_wanted + (0 if reserves is None else reserves.max())  # no unit beyond can sell
    span = math.ceil(min(capacity, reach))
    points = min(span * max(POINTS_A_UNIT, FEWEST_POINTS // max(span, 1)), MOST_POINTS)
    if not points:
        return np.zeros(len(fares)), 0.0
    width, found = span / points, np.zeros(len(fares))
    values: Floats = np.zeros(points)
    starts = width * np.arange(points)
    for rank, fare in enumerate(fares):
        if reserves is not None:
            found[rank] = reserves[rank]
        elif rank and fare == fares[rank - 1]:
            found[rank] = found[rank - 1]
        else:
            found[rank] = width * _crossing(values, fare + 1e-9 * fares[0])
        protected = np.clip((found[rank] - starts) / width, 0, 1)
        sd = max(sds[rank], 1e-6 * width)
        reaching = ndtr((means[rank] - starts - width / 2) / sd)
        values = with_class(values, fare, reaching, protected)
    if reserves is None and points < span * POINTS_A_UNIT:
        # A coarse grid loses small levels. Each depends only on the units below it, so zoom in.
        closer, _ = static_model(fares, means, variances, span // ZOOM)
        found = np.where(closer < span // ZOOM - 1, closer, found)
    return found, float(width * values.sum())


def _crossing(values: Floats, fare: float) -> float:
    """Interpolate where decreasing values, each at the middle of its grid step, cross the fare."""
    above = int(np.count_nonzero(values > fare))
    if above in (0, len(values)):
        return above
    return float(above - 0.5 + (values[above - 1] - fare) / (values[above - 1] - values[above]))


@dataclass(frozen=True)
class FareClasses:
    """Fare classes, each with a fare and the mean and standard deviation of its demand."""

    names: tuple[str, ...]
    fares: Floats
    means: Floats
    deviations: Floats

    def __post_init__(self) -> None:
        require(self.names, "there must be at least one fare class")
        for label, values in (("fare", self.fares), ("mean", self.means), ("sd", self.deviations)):
            require(values.shape == (len(self.names),), f"each class needs one {label}")
            for name, value in zip(self.names, values, strict=True):
                require(
                    np.isfinite(value) and value >= 0,
                    f"class {name!r}: the {label} must be a number from 0 up, not {value}",
                )


RULES = {"emsr-a": emsr_a, "emsr-b": emsr_b, "emsr-b-mr": emsr_b, "static-dp": None}
MAX_CLASSES = 1_000


class Protection(NamedTuple):
    """One class's protection level and nested booking limit."""

    name: str
    fare: float
    protection: float | None  # for this class and all above it; None for the last
    booking_limit: int  # for this class and all below it


def protection_levels(
    classes: FareClasses, capacity: int, method: str
) -> tuple[list[Protection], float]:
    """Return each class's levels under `method`, highest fare first, and the expected revenue.

    The revenue assumes that classes book from the lowest fare up.
    """
    if method not in RULES:
        raise unknown_name("method", method, RULES)
    require(0 <= capacity <= 10**9, f"capacity must be from 0 to 1,000,000,000 (found {capacity})")
    require(len(classes.names) <= MAX_CLASSES, f"there may be at most {MAX_CLASSES:,} classes")
    order = np.argsort(-classes.fares, kind="stable")
    fares, means, variances = (
        classes.fares[order],
        classes.means[order],
        classes.deviations[order] ** 2,
    )
    rule = RULES[method]
    net_fares = fares
    if method == "emsr-b-mr" and means.any():  # with no fences, all pay the lowest open fare
        net_fares = marginal_fares(means.cumsum(), fares * means.cumsum())
    never_opens, net_fares = net_fares < 0, np.maximum(net_fares, 0)
    given = None
    if rule:
        given = reserves_by_class(rule, net_fares, means, variances, capacity)
        given[never_opens] = capacity
    found, revenue = static_model(net_fares, means, variances, capacity, given)
    reserves = np.maximum.accumulate(found if given is None else given).tolist()
    levels = [
        Protection(classes.names[index], fare, level, int(capacity - round(reserve)))
        for index, fare, level, reserve in zip(
            order, fares.tolist(), [*reserves[1:], None], reserves, strict=True
        )
    ]
    return levels, revenue

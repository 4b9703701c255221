"""Protection levels and booking limits for one resource, outside any simulation."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.errors import require, unknown_name
from rmsystem.core.fare_classes import FareClasses
from rmsystem.optimization.emsr_a import emsr_a
from rmsystem.optimization.emsr_b import emsr_b
from rmsystem.optimization.parts.hull import marginal_fares
from rmsystem.optimization.parts.nesting import reserves_by_class
from rmsystem.optimization.protection.normal_classes import static_model

RULES = {"emsr-a": emsr_a, "emsr-b": emsr_b, "emsr-b-mr": emsr_b, "static-dp": None}
MAX_CLASSES = 1_000


class Protection(NamedTuple):
    name: str
    fare: float
    protection: float | None  # for this class and all above it; None for the last
    booking_limit: int  # for this class and all below it


def protection_levels(
    classes: FareClasses, capacity: int, method: str
) -> tuple[list[Protection], float]:
    """Dearest class first; and their expected revenue, if the cheapest class books first."""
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
    worth = fares
    if method == "emsr-b-mr" and means.any():  # with no fences, all pay the lowest open fare
        worth = marginal_fares(means.cumsum(), fares * means.cumsum())
    never_opens, worth = worth < 0, np.maximum(worth, 0)
    given = None
    if rule:
        given = reserves_by_class(rule, worth, means, variances, capacity)
        given[never_opens] = capacity
    found, revenue = static_model(worth, means, variances, capacity, given)
    reserves = np.maximum.accumulate(found if given is None else given).tolist()
    levels = [
        Protection(classes.names[index], fare, level, int(capacity - round(reserve)))
        for index, fare, level, reserve in zip(
            order, fares.tolist(), [*reserves[1:], None], reserves, strict=True
        )
    ]
    return levels, revenue

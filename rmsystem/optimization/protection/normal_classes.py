"""The static model with normal demand: its exact protection levels, and what any levels earn.

Classes book in turn from the cheapest up, and demand below zero counts as none. Units are
continuous, so the recursion of `static_dp.py` runs on a fine grid.
"""

import math

import numpy as np
from scipy.special import ndtr

from rmsystem.core.arrays import Floats
from rmsystem.optimization.static_dp import with_class

POINTS_A_UNIT, FEWEST_POINTS, MOST_POINTS = 32, 2**10, 2**16
ZOOM = 16


def static_model(
    fares: Floats, means: Floats, variances: Floats, capacity: float, reserves: Floats | None = None
) -> tuple[Floats, float]:
    """What each class must leave, dearest first, and the expected revenue.

    With no `reserves` given, they are the best.
    """
    deviations = np.sqrt(variances)
    most_wanted = (means + deviations).sum() + 8 * np.sqrt(variances.sum())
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
        deviation = max(deviations[rank], 1e-6 * width)
        reaching = ndtr((means[rank] - starts - width / 2) / deviation)
        values = with_class(values, fare, reaching, protected)
    if reserves is None and points < span * POINTS_A_UNIT:
        # A coarse grid loses small levels. Each depends only on the units below it, so zoom in.
        closer, _ = static_model(fares, means, variances, span // ZOOM)
        found = np.where(closer < span // ZOOM - 1, closer, found)
    return found, float(width * values.sum())


def _crossing(values: Floats, fare: float) -> float:
    """Where falling values, each at the middle of its step of the grid, pass the fare."""
    above = int(np.count_nonzero(values > fare))
    if above in (0, len(values)):
        return above
    return float(above - 0.5 + (values[above - 1] - fare) / (values[above - 1] - values[above]))

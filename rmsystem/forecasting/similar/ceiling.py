"""A log written by a hotel that often sold out holds no more stays than that hotel could take."""

import numpy as np
from scipy.special import ndtr

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.network import Network
from rmsystem.core.stay_forecast import Stays
from rmsystem.forecasting.similar.templates import year_before

BAND = 0.05
LEAST, MOST = 0.4, 1.5  # the ceiling multiplies a forecast by no less, and no more
LEAST_SPREAD = 0.3  # and leaves it this much of its deviation


def ceiling_of(used: Floats) -> float:
    """The level at which days pile up.

    Infinity unless clearly more of them lie within 5% of the top than within the next 5%.
    """
    top = np.quantile(used, 0.99)
    full = used[used > (1 - BAND) * top]
    near = np.count_nonzero(used > (1 - 2 * BAND) * top) - len(full)
    return float(full.mean()) if len(full) - near > 2 * np.sqrt(len(full) + near) else np.inf


def under_ceiling(
    ceiling: float, sold: Floats, refused: Floats, to_come: Floats, sd: Floats, today: int
) -> tuple[Floats, Floats]:
    """By day: factors for the stays that are refused or to come, and for the latter's deviation.

    Together they are min(a normal variable, the room under the ceiling). Where the day was full
    a year before, the template was itself cut off, so the variable's mean is a deviation higher.
    """
    days, unseen = np.arange(len(sold)), refused + to_come
    sources, weights = year_before(days, today)
    was_full = (sold + refused).take(sources, mode="clip") > (1 - BAND) * ceiling
    lift = ratio((weights * was_full).sum(axis=1), weights.sum(axis=1)) * (days >= today)
    mean, spread = capped(unseen + lift * sd, sd + 1e-6, ceiling - sold)
    # Even where the sum is certain, how much of it is still to come is not.
    narrowing = 1 - (1 - spread**2) * ratio(to_come, unseen)
    return ratio(mean, unseen, 1.0).clip(LEAST, MOST), np.sqrt(narrowing.clip(LEAST_SPREAD**2))


def capped(mean: Floats, sd: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The mean of min(a normal variable, most), and its deviation as a share of `sd`."""
    z = np.clip((most - mean) / sd, -8, 8)
    below, density = ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    first, second = z * (1 - below) - density, below - z * density + z**2 * (1 - below)
    return np.minimum(mean + sd * first, most), np.sqrt(np.maximum(second - first**2, 0))


def over_stay(by_day: Floats, stays: Stays, network: Network) -> Floats:
    """The mean over each row's days."""
    total, length = np.r_[0, by_day.cumsum()], network.lengths[stays.product]
    return np.asarray((total[stays.date + length] - total[stays.date]) / length)

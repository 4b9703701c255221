"""Detection of the occupancy ceiling in a booking log, and forecasts capped by it.

The log of a hotel that often sold out is censored: it holds no more stays than that hotel could
take.
"""

import numpy as np
from scipy.special import ndtr

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.network import Network
from rmsystem.core.stays import Stays
from rmsystem.forecasting.similar.templates import year_before

BAND = 0.05
LEAST, MOST = 0.4, 1.5  # bounds on the factor by which the ceiling scales a forecast
LEAST_SPREAD = 0.3  # the least share of the standard deviation that is kept


def ceiling_of(used: Floats) -> float:
    """Return the occupancy at which the days in `used` cluster, as they do at a sell-out.

    It is infinity unless significantly more days lie within 5% of the top than in the next 5%.
    """
    top = np.quantile(used, 0.99)
    full = used[used > (1 - BAND) * top]
    near = np.count_nonzero(used > (1 - 2 * BAND) * top) - len(full)
    return float(full.mean()) if len(full) - near > 2 * np.sqrt(len(full) + near) else np.inf


def under_ceiling(
    ceiling: float, sold: Floats, refused: Floats, to_come: Floats, sd: Floats, today: int
) -> tuple[Floats, Floats]:
    """Return factors by day that keep unobserved demand under the ceiling.

    Unobserved demand, refused or still to come, is taken as min(a normal variable, the room under
    the ceiling). Where the day was full a year before, the template was itself censored, so the
    variable's mean is raised by one standard deviation.

    Returns:
        The factor on refused and future stays, and the factor on the standard deviation of the
        future stays.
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
    """Return the mean of min(a normal variable, most), and its standard deviation over `sd`."""
    z = np.clip((most - mean) / sd, -8, 8)
    below, density = ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    first, second = z * (1 - below) - density, below - z * density + z**2 * (1 - below)
    return np.minimum(mean + sd * first, most), np.sqrt(np.maximum(second - first**2, 0))


def over_stay(by_day: Floats, stays: Stays, network: Network) -> Floats:
    """Return the mean of `by_day` over the days of each stay."""
    total, length = np.r_[0, by_day.cumsum()], network.lengths[stays.product]
    return np.asarray((total[stays.date + length] - total[stays.date]) / length)

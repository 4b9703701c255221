"""The yearly pattern of demand."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.fallbacks import NoHistory, fall_back
from rmsystem.core.network import YEAR

SEASON_DAYS = 3 * YEAR
SMOOTHING = 35  # days: whole weeks, so that weekdays cancel


def seasonal_index(dates: Ints, demand: Floats) -> Floats:
    """By day of the year, with mean 1, from the total demand of each date."""
    if len(dates) < YEAR:
        fall_back(NoHistory("seasons need a year of history, so they are left out"))
    if len(dates) < YEAR or not demand.any():
        return np.ones(1)
    by_day = np.bincount(dates % YEAR, demand) / np.bincount(dates % YEAR)
    smooth: Floats = uniform_filter1d(by_day, SMOOTHING, mode="wrap")
    # Dividing by a dead season would blow its few bookings up.
    index: Floats = np.maximum(smooth / smooth.mean(), 0.05)
    return index

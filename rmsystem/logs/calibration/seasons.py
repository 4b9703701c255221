"""A factor on each date: one for the time of year, and one for the year."""

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.network import YEAR
from rmsystem.industries.business import by_day
from rmsystem.logs.booking_log import Dates

ENOUGH_DAYS = 10  # for a month to have a factor of its own


class Seasons:
    """The months average 1, and the last year is 1, so a fit describes the log's last year."""

    def __init__(self, dates: Dates, is_known: Bools | bool = True) -> None:
        by_month = np.array([by_day(month) for month in np.eye(12).tolist()]).T[day_of_year(dates)]
        days = np.broadcast_to(is_known, len(dates)) @ by_month
        own = np.flatnonzero(days >= min(ENOUGH_DAYS, days.max()))
        # The other months lie on straight lines between these.
        self._to_months = np.array(
            [np.interp(np.arange(12), own, own == month, period=12) for month in own]
        ).T
        self._to_dates = by_month @ self._to_months
        self._factors: Floats = np.ones(len(own))
        self._year = np.arange(len(dates))[::-1] // YEAR
        self.years: Floats = np.ones(self._year[0] + 1)  # the last first

    @property
    def months(self) -> Floats:
        return np.asarray(self._to_months @ self._factors)

    @property
    def by_date(self) -> Floats:
        return np.asarray((self._to_dates @ self._factors) * self.years[self._year])

    def improve(self, observed: Floats, unseasoned: Floats) -> None:
        """One EM step towards `observed = unseasoned * by_date`, up to a constant."""
        weights = self._to_dates
        explained = self._factors * (ratio(observed, weights @ self._factors) @ weights)
        self._factors = ratio(explained, (unseasoned * self.years[self._year]) @ weights)
        self._factors = ratio(self._factors, np.array(self.months.mean()), 1.0)
        expected = unseasoned * (weights @ self._factors)
        years = ratio(np.bincount(self._year, observed), np.bincount(self._year, expected), 1.0)
        self.years = years / (years[0] or 1.0)


def day_of_year(dates: Dates) -> Ints:
    """In a scenario's year, which is a little shorter than the calendar's."""
    days = (dates - dates.astype("datetime64[Y]")).astype(np.int64)
    return np.asarray(np.minimum(days, YEAR - 1))


def weekday(dates: Dates) -> Ints:
    """Sunday is 0."""
    return (dates.astype(np.int64) + 4) % 7

"""The fit of demand by class, weekday, season, length of stay and lead time."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.core.network import YEAR
from rmsystem.industries.business import by_day
from rmsystem.logs.booking_log import Dates
from rmsystem.logs.calibration.sample import Sample, sum_by
from rmsystem.logs.calibration.sell_outs import SellOuts

ENOUGH_DAYS = 10  # the days of data that a month needs for a factor of its own


class Seasons:
    """Monthly factors and yearly levels, which `improve` fits step by step.

    The months average 1 and the latest year's level is 1, so a fit describes the log's last year.
    """

    def __init__(self, dates: Dates, is_known: Bools | bool = True) -> None:
        by_month = np.array([by_day(month) for month in np.eye(12).tolist()]).T[day_of_year(dates)]
        days = np.broadcast_to(is_known, len(dates)) @ by_month
        own = np.flatnonzero(days >= min(ENOUGH_DAYS, days.max()))
        # Months with too few days are interpolated between those that have their own factor.
        self._to_months = np.array(
            [np.interp(np.arange(12), own, own == month, period=12) for month in own]
        ).T
        self._to_dates = by_month @ self._to_months
        self._factors: Floats = np.ones(len(own))
        self._year = np.arange(len(dates))[::-1] // YEAR
        self.years: Floats = np.ones(self._year[0] + 1)  # the latest year first

    @property
    def months(self) -> Floats:
        """The twelve monthly factors, January first."""
        return np.asarray(self._to_months @ self._factors)

    @property
    def by_date(self) -> Floats:
        """Each date's seasonal factor, times the level of its year."""
        return np.asarray((self._to_dates @ self._factors) * self.years[self._year])

    def improve(self, observed: Floats, unseasoned: Floats) -> None:
        """Take one EM step towards `observed = unseasoned * by_date`, up to a constant."""
        weights = self._to_dates
        explained = self._factors * (ratio(observed, weights @ self._factors) @ weights)
        self._factors = ratio(explained, (unseasoned * self.years[self._year]) @ weights)
        self._factors = ratio(self._factors, np.array(self.months.mean()), 1.0)
        expected = unseasoned * (weights @ self._factors)
        years = ratio(np.bincount(self._year, observed), np.bincount(self._year, expected), 1.0)
        self.years = years / (years[0] or 1.0)


def day_of_year(dates: Dates) -> Ints:
    """Return each date's day in a scenario's 364-day year. Later days count as its last."""
    days = (dates - dates.astype("datetime64[Y]")).astype(np.int64)
    return np.asarray(np.minimum(days, YEAR - 1))


def weekday(dates: Dates) -> Ints:
    """Return each date's day of the week, with Sunday as 0."""
    return (dates.astype(np.int64) + 4) % 7


STEPS = 100


@dataclass(frozen=True)
class Volume:
    """The fitted demand. The first axis of each table is the class."""

    by_weekday: Floats  # mean requests for a date, by weekday
    lengths: Floats  # shares by length of stay
    timing: Floats  # shares by booking band
    seasons: Seasons
    cv: float  # the coefficient of variation of a date's demand factor


def fit_volume(sample: Sample, of_booking: Ints, sell_outs: SellOuts, staying: Floats) -> Volume:
    """Fit requests = weekday * season * length share * band share, by proportional fitting.

    The lengths and the seasons follow the stays and their nights, since those fill the hotel.

    Args:
        sample: The bookings to fit.
        of_booking: The class of each booking.
        sell_outs: The weights and exposure that correct for censoring.
        staying: The probability that a booking stays, by class and the band in which it was made.
    """
    exposure, requests = sell_outs.exposure, sample.requests * sell_outs.weight
    dates, longest, bands = exposure.shape
    classes, day = len(staying), np.eye(7)[weekday(sample.dates)]

    def observed(index: Ints, size: int, counts: Floats = requests) -> Floats:
        return sum_by(of_booking * size + index, counts, classes * size).reshape(-1, size)

    def by_date(by_length: Floats, by_band: Floats) -> Floats:
        cells = (by_length[:, :, None] * by_band[:, None, :]).reshape(classes, -1)
        return cells @ exposure.reshape(dates, -1).T

    stays, nights = requests * sample.log.stays, np.arange(1, longest + 1)
    on_dates, in_bands = observed(sample.date, dates), observed(sample.band, bands)
    of_lengths = observed(sample.length - 1, longest, stays + 1e-9 * requests)
    stayed = sum_by(sample.date, stays * sample.length, dates)
    lengths, timing, seasons = _shares(of_lengths), _shares(in_bands), Seasons(sample.dates)
    by_weekday, cv = ratio(on_dates @ day, day.sum(axis=0)), 0.0
    strength: Floats = np.ones(dates)
    for step in range(2 * STEPS):
        # The dates' gamma factors (`strength`) are fitted first, with seasons fitted to requests.
        # Seasons fitted to nights stayed would conflict with them.
        finds_strengths = step < STEPS and sell_outs.ceiling is not None
        usual = by_weekday @ day.T * strength
        if finds_strengths:
            seasons.improve(on_dates.sum(0), (usual * by_date(lengths, timing)).sum(0))
        else:
            seasons.improve(stayed, (usual * by_date(lengths * nights, timing * staying)).sum(0))
        seen = np.tensordot(usual * seasons.by_date, exposure, axes=1)
        lengths = _shares(ratio(of_lengths, np.einsum("clb,cb->cl", seen, timing)))
        timing = _shares(ratio(in_bands, np.einsum("clb,cl->cb", seen, lengths)))
        on_sale = seasons.by_date * by_date(lengths, timing)
        by_weekday = ratio(on_dates @ day, (on_sale * strength) @ day)
        if finds_strengths:
            cv, strength = _strengths(on_dates.sum(0), (by_weekday @ day.T * on_sale).sum(0))
    if sell_outs.ceiling is None:
        expected = (by_weekday @ day.T * by_date(lengths, timing * staying)).sum(0)
        cv = _dispersion(sum_by(sample.date, stays, dates), expected, Seasons(sample.dates))
    return Volume(by_weekday, lengths, timing, seasons, cv)


def _strengths(observed: Floats, mean: Floats) -> tuple[float, Floats]:
    """Fit a gamma demand factor for each date, by maximum likelihood.

    The dates that stay open late are those with weak demand, so without these factors late demand
    would be underestimated.

    Returns:
        The factors' coefficient of variation, and each date's posterior mean.
    """

    def misfit(cv: float) -> float:
        shape = cv**-2
        terms = gammaln(observed + shape) - gammaln(shape) + shape * np.log(shape)
        return float(((observed + shape) * np.log(mean + shape) - terms).sum())

    cv = float(minimize_scalar(misfit, bounds=(1e-3, 3), options={"xatol": 1e-3}).x)
    return cv, (observed + cv**-2) / (mean + cv**-2)


def _dispersion(observed: Floats, unseasoned: Floats, seasons: Seasons) -> float:
    """Estimate cv in variance = mean + (cv * mean)^2, by moments about the counts' seasons."""
    for _ in range(STEPS):
        seasons.improve(observed, unseasoned)
    mean = unseasoned * seasons.by_date
    mean *= observed.sum() / mean.sum()
    excess = ((observed - mean) ** 2 - mean).sum() / (mean**2).sum()
    return float(np.sqrt(max(excess, 0)))


def _shares(table: Floats) -> Floats:
    return ratio(table, table.sum(axis=1, keepdims=True))

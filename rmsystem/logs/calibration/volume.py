"""How many requests come: by class, weekday, season, length and lead time."""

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


STEPS = 100


@dataclass(frozen=True)
class Volume:
    """Each table is by class."""

    by_weekday: Floats  # mean requests for a date
    lengths: Floats  # shares
    timing: Floats  # shares by band
    seasons: Seasons
    cv: float


def fit_volume(sample: Sample, of_booking: Ints, sell_outs: SellOuts, staying: Floats) -> Volume:
    """Fit requests = weekday * season * length share * band share, by proportional fitting.

    `staying` is the chance of staying, by class and band. The lengths and the seasons follow the
    stays and their nights, since those are what fill the hotel.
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
        # Strengths are found first, against the seasons of requests. Seasons of anything else
        # would pull against them.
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
    """The likeliest cv of a gamma factor on each date, and the factors' posterior means.

    The dates that stay open late are the weak ones. Without this, late demand would look low.
    """

    def misfit(cv: float) -> float:
        shape = cv**-2
        terms = gammaln(observed + shape) - gammaln(shape) + shape * np.log(shape)
        return float(((observed + shape) * np.log(mean + shape) - terms).sum())

    cv = float(minimize_scalar(misfit, bounds=(1e-3, 3), options={"xatol": 1e-3}).x)
    return cv, (observed + cv**-2) / (mean + cv**-2)


def _dispersion(observed: Floats, unseasoned: Floats, seasons: Seasons) -> float:
    """The cv in variance = mean + (cv * mean)^2, by moments about the counts' own seasons."""
    for _ in range(STEPS):
        seasons.improve(observed, unseasoned)
    mean = unseasoned * seasons.by_date
    mean *= observed.sum() / mean.sum()
    excess = ((observed - mean) ** 2 - mean).sum() / (mean**2).sum()
    return float(np.sqrt(max(excess, 0)))


def _shares(table: Floats) -> Floats:
    return ratio(table, table.sum(axis=1, keepdims=True))

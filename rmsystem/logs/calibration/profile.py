"""Goodness of fit: the same measures of a log and of its fitted scenario, side by side."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.network import YEAR
from rmsystem.industries.hotel import Hotel
from rmsystem.logs.booking_log import Status
from rmsystem.logs.calibration.fit import Fit
from rmsystem.logs.calibration.sample import Sample, sum_by
from rmsystem.logs.calibration.volume import day_of_year, weekday
from rmsystem.logs.generated import DAY_ZERO, generated_log

YEARS = 3  # the number of years simulated
AMPLE = 10**9  # so many rooms that nothing is refused
WEEKS = YEAR // 7


@dataclass(frozen=True)
class Profile:
    """Summary measures of a log. Counts are rooms by arrival date, and NaN means no data."""

    nights_by_week: Floats  # mean nights stayed per arrival date, by week of the year
    rate_by_week: Floats
    by_weekday: Floats  # mean arrivals per date
    by_length: Floats  # shares of stays
    by_band: Floats  # shares of bookings
    cancelled_by_band: Floats  # the share of each band's bookings that was later cancelled
    cancellations_by_band: Floats  # shares of cancellations, by the band in which they came
    surprises: Floats  # residuals: each date's arrivals, less the mean for its week and weekday
    totals: dict[str, float]


class FitComparison(NamedTuple):
    """The profiles of a log and of its fitted scenario, over the same booking bands."""

    bands: Ints
    log: Profile
    scenario: Profile


def fit_comparison(fit: Fit, hotel: Hotel) -> FitComparison:
    """Profile the log's last year, and the same times of year in the simulated scenario.

    The simulated hotel sells out at the log's ceiling, if it has one, so both are censored alike.
    """
    recent = fit.sample.last_year()
    changes = {"rooms": fit.ceiling or AMPLE, "warm_up": 0, "days": YEAR}
    years = [
        generated_log(hotel.model_copy(update={**changes, "seed": seed})) for seed in range(YEARS)
    ]
    dates = DAY_ZERO + np.unique(day_of_year(recent.dates))
    simulated = [Sample(dates, log.select(np.isin(log.start, dates))) for log in years]
    bands, longest = fit.sample.bands, fit.sample.longest
    return FitComparison(
        bands, _profile([recent], bands, longest), _profile(simulated, bands, longest)
    )


def _profile(samples: list[Sample], bands: Ints, longest: int) -> Profile:
    def joined(name: str) -> Ints:
        return np.concatenate([getattr(each.log, name) for each in samples])

    def band(days_before: Ints) -> Ints:
        return np.asarray((bands[1:] > days_before[:, None]).sum(axis=1))

    dates = np.concatenate([each.dates for each in samples])
    date = np.concatenate(
        [
            number * len(each.dates) + np.searchsorted(each.dates, each.log.start)
            for number, each in enumerate(samples)
        ]
    )
    units, length, lead_time, status = map(joined, ("units", "length", "lead_time", "status"))
    stays, cancelled = units * joined("stays"), units * (status == Status.CANCELLED)
    arrivals, nights, revenue = (
        sum_by(date, values, len(dates))
        for values in (stays, stays * length, stays * length * joined("rate"))
    )
    week, day, ones = day_of_year(dates) // 7, weekday(dates), np.ones(len(dates))
    notice = np.where(cancelled, (joined("start") - joined("cancelled")).astype(np.int64), 0)
    by_weekday = _means(day, arrivals, ones, 7)
    own_week = week + WEEKS * (np.arange(len(dates)) // len(samples[0].dates))
    level = np.nan_to_num(_means(own_week, arrivals, by_weekday[day], WEEKS * len(samples)))
    residuals = arrivals - level[own_week] * by_weekday[day]
    return Profile(
        nights_by_week=_means(week, nights, ones, WEEKS),
        rate_by_week=_means(week, revenue, nights, WEEKS),
        by_weekday=by_weekday,
        by_length=_shares(np.minimum(length, longest) - 1, stays, longest),
        by_band=_shares(band(lead_time), units, len(bands)),
        cancelled_by_band=_means(band(lead_time), cancelled, units, len(bands)),
        cancellations_by_band=_shares(band(notice), cancelled, len(bands)),
        surprises=residuals,
        totals={
            "rooms_booked": float(units.sum() / len(dates)),
            "nights_stayed": float(nights.mean()),
            "revenue": float(revenue.mean()),
            "average_rate": _over(revenue.sum(), nights.sum()),
            "length_of_stay": _over(nights.sum(), arrivals.sum()),
            "lead_time": _over((units * lead_time).sum(), units.sum()),
            "cancelled_percent": 100 * _over(cancelled.sum(), units.sum()),
            "no_show_percent": 100 * _over(units[status == Status.NO_SHOW].sum(), units.sum()),
            "arrivals_sd": float(residuals.std()),
        },
    )


def _means(index: Ints, top: Floats | Ints, bottom: Floats | Ints, size: int) -> Floats:
    return ratio(sum_by(index, top, size), sum_by(index, bottom, size), np.nan)


def _shares(index: Ints, weights: Ints, size: int) -> Floats:
    return ratio(sum_by(index, weights, size), weights.sum())


def _over(top: float | np.number, bottom: float | np.number) -> float:
    return float(top) / float(bottom) if bottom else 0.0

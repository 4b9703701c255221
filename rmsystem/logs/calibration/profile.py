"""Goodness of fit: the same measures of a log and of its fitted scenario, side by side."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio, sum_by
from rmsystem.core.network import YEAR
from rmsystem.logs.booking_log import BookingLog, Dates, Status
from rmsystem.logs.calibration.complete import starting_on
from rmsystem.logs.calibration.sample import EPOCH, day_numbers, month_of, moved
from rmsystem.logs.calibration.scenario import FittedHotel
from rmsystem.logs.generated import generated_log

WEEKS = YEAR // 7
DAYS_AHEAD = (30, 90, 180)  # at which rooms on hand are compared
COVERED, LONGEST = 0.99, 31  # lengths are told apart up to this quantile, and this many nights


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
    by_month: dict[str, Floats]  # revenue and mean rooms on hand, by the month of the night
    totals: dict[str, float]


class FitComparison(NamedTuple):
    """The profiles of a log and of its fitted scenario, over the same booking bands."""

    bands: Ints
    log: Profile
    scenario: Profile


def fit_comparison(hotel: FittedHotel) -> FitComparison:
    """Profile a scenario's sample as it was logged, and its own replications under `fcfs`."""
    dates = np.datetime64(hotel.sample_start) + np.arange(hotel.sample_days)
    measured = np.datetime64(hotel.start) + np.arange(YEAR)
    years = []
    for replication in range(hotel.replications):
        log = starting_on(generated_log(hotel, "fcfs", replication), measured)
        day = (log.start - dates[0]).astype(np.int64) % YEAR
        years.append(moved(log, day - day_numbers(log)).select(day < len(dates)))
    logged, bands = hotel.sample.log, np.array(hotel.booking_bands)
    longest = min(int(np.quantile(logged.length, COVERED, method="higher")), LONGEST)
    return FitComparison(
        bands, *(_profile(logs, dates, bands, longest) for logs in ([logged], years))
    )


def _by_month(log: BookingLog, dates: Dates) -> dict[str, Floats]:
    """Measure one year. Stays that run past its end count at its start, as the year recurs."""
    row, nights = log.nights()
    months, night = month_of(dates), (nights - EPOCH).astype(np.int64) % YEAR

    def total(values: Floats | Ints) -> Floats:
        return sum_by(sum_by(values, (night, YEAR))[: len(dates)], (months, 12))

    days, revenue = np.bincount(months, minlength=12), log.units * log.rate * log.stays
    measures = {"revenue": np.where(days, total(revenue[row]), np.nan)}
    for ahead in DAYS_AHEAD:
        is_held = (log.booked[row] <= nights - ahead) & ~(log.cancelled[row] <= nights - ahead)
        is_held &= (log.status[row] != Status.NO_SHOW) | (log.start[row] > nights - ahead)
        measures[f"on_hand_{ahead}"] = ratio(total(log.units[row] * is_held), days, np.nan)
    return measures


def _profile(years: list[BookingLog], calendar: Dates, bands: Ints, longest: int) -> Profile:
    """Pool some years of bookings, whose arrivals are days from `EPOCH` in the given calendar."""

    def joined(name: str) -> Ints:
        return np.concatenate([getattr(each, name) for each in years])

    def band(days_before: Ints) -> Ints:
        return np.asarray((bands[1:] > days_before[:, None]).sum(axis=1))

    dates, months = np.tile(calendar, len(years)), [_by_month(each, calendar) for each in years]
    date = np.concatenate([n * len(calendar) + day_numbers(each) for n, each in enumerate(years)])
    units, length, lead_time, status = map(joined, ("units", "length", "lead_time", "status"))
    stays, cancelled = units * joined("stays"), units * (status == Status.CANCELLED)
    arrivals, nights, revenue = (
        sum_by(values, (date, len(dates)))
        for values in (stays, stays * length, stays * length * joined("rate"))
    )
    week = np.minimum((dates - dates.astype("datetime64[Y]")).astype(np.int64) // 7, WEEKS - 1)
    day, ones = (dates.astype(np.int64) + 4) % 7, np.ones(len(dates))  # the epoch is a Thursday
    notice = np.where(cancelled, (joined("start") - joined("cancelled")).astype(np.int64), 0)
    by_weekday = _means(day, arrivals, ones, 7)
    own_week = week + WEEKS * (np.arange(len(dates)) // len(calendar))
    level = np.nan_to_num(_means(own_week, arrivals, by_weekday[day], WEEKS * len(years)))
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
        by_month={name: np.mean([each[name] for each in months], axis=0) for name in months[0]},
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
    return ratio(sum_by(top, (index, size)), sum_by(bottom, (index, size)), np.nan)


def _shares(index: Ints, weights: Ints, size: int) -> Floats:
    return ratio(sum_by(weights, (index, size)), weights.sum())


def _over(top: float | np.number, bottom: float | np.number) -> float:
    return float(top) / float(bottom) if bottom else 0.0

"""The similar-dates forecaster, which is made for booking logs."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import NoHistory, fall_back
from rmsystem.core.forecast import StayForecast
from rmsystem.core.history import History
from rmsystem.core.network import YEAR, Network
from rmsystem.core.registry import named
from rmsystem.core.stays import ExpectedStays, Stays
from rmsystem.forecasting.history_statistics.checks import require_history
from rmsystem.forecasting.similar.ceiling import BAND, ceiling_of, over_stay, under_ceiling
from rmsystem.forecasting.similar.sold import (
    as_stays,
    bookings_from,
    new_stay_probability,
    on_hand,
    refused,
    thinned,
)
from rmsystem.forecasting.similar.staying import StayTable, parties_of
from rmsystem.forecasting.similar.templates import expected_stays

WEEK = 7
MEMORY = YEAR + 16 * WEEK
REACH = 60 * WEEK  # later dates are expected to get no requests
ROWS, REFUSED_ROWS = 64, 4  # rows kept for each date: of expected stays, and of a week's refusals


@named("similar-dates")
@dataclass(kw_only=True)
class SimilarDates:
    """Forecast stays, each at its own rate, from a year before and from recent weeks.

    Each of these two templates is repriced to the date's on-the-books rates and scaled by
    pace^follow, where pace is the ratio of the date's bookings so far to the template's. The
    template that needs less adjustment gets more weight. Demand is refitted weekly, and the
    expected cancellations of bookings on hand are updated at every call.

    Args:
        follow: The exponent of the pace ratio, from 0 to 1. Use 0 if a fast pace means only that
            guests book earlier, and 1 if it means that there are more of them.
        doubt: The relative standard error of the level of demand to come, beyond Poisson noise,
            from 0 to 1.
        ceiling: Whether to cap each day's forecast near the occupancy at which the logged hotel
            sold out, if the log shows one.
    """

    follow: float = 0.5
    doubt: float = 0.2
    ceiling: bool = True

    gives: ClassVar[str] = "stays"

    def __post_init__(self) -> None:
        require(0 <= self.follow <= 1, "follow must be from 0 to 1")
        require(0 <= self.doubt <= 1, "doubt must be from 0 to 1")
        self._fitted, self._ceiling = -WEEK, np.inf
        self._expected = self._refused = Stays.joined()

    def check(self, network: Network) -> None:
        """Require a history and a single resource."""
        require_history(network)
        require(len(network.resources) == 1, "similar-dates needs one resource: use poisson-rates")

    def forecast(self, history: History) -> StayForecast:
        """Return the expected stays, with today's estimate of how many on hand will stay."""
        today, dates = history.served, len(history.coming)
        if not today:
            fall_back(NoHistory("no date has been served yet, so no demand is forecast"))
        if not self._fitted <= today < self._fitted + WEEK:
            self._fit(history)
        passed, days = today - self._fitted, dates + history.network.longest - 1
        forecast = self._forecast.for_dates(slice(passed, passed + dates))
        probability, variance = on_hand(history, self._table, days)
        now = forecast.model.for_dates(slice(self._reach))
        now = replace(now, held_stay_probability=probability, held_variance=variance)
        return forecast.with_model(replace(now, new_stay_probability=self._new_stay_probability))

    def _fit(self, history: History) -> None:
        network, today, dates = history.network, history.served, len(history.coming) + WEEK
        bookings = bookings_from(today - MEMORY, history)
        bookings = bookings.select(slice(None if today else 0))
        parties = parties_of(bookings)
        self._table = StayTable(bookings, parties, today)
        sold = as_stays(bookings, parties, self._table, today)
        lost = Stays.joined(self._refused, thinned(refused(self._expected, history), REFUSED_ROWS))
        self._refused = lost.select(lost.date >= today - MEMORY)

        # Use observed lead times: in a replay, the network's horizon would leak future requests.
        lead, length = sold.days_before.max(initial=0), network.lengths[sold.product].max(initial=1)
        self._reach = int(min(lead + length, REACH, len(history.coming)))
        days = max(dates, network.horizon) + network.longest
        spread: Floats = np.ones(days)
        if today:
            demand = Stays.joined(sold.select(sold.units > 0), self._refused)
            stays = expected_stays(demand, network, today, self._reach + WEEK, self.follow)
            self._expected = thinned(stays.select(stays.date >= history.logged), ROWS)
            if self.ceiling:
                spread = self._apply_ceiling(sold, days, history)
        self._fitted = today

        self._new_stay_probability = new_stay_probability(bookings, parties, self._table, days)
        by_period = self._new_stay_probability[
            (network.periods - network.period_days / 2).astype(int)
        ]
        stays, unset = self._expected._replace(date=self._expected.date - today), np.ones(days)
        expected = ExpectedStays(stays, spread**2, spread * self.doubt, unset, unset, unset)
        self._forecast = _tabulated(expected, by_period, network, dates)

    def _apply_ceiling(self, stays: Stays, days: int, history: History) -> Floats:
        """Scale refused and future stays. Return the factor on standard deviation, by day."""
        network, today = history.network, history.served
        sold = stays.by_day(network, today + days)
        served = sold[max(today - YEAR, 0) : today]
        # Use only logged dates. The policy's own sales cluster at capacity, but demand does not.
        if self._fitted < history.logged and history.logged:
            self._ceiling = ceiling_of(sold[: min(today, history.logged)][-YEAR:])
        if np.quantile(served, 0.99) > (1 + BAND) * self._ceiling:
            self._ceiling = np.inf
        if self._ceiling == np.inf:
            return np.ones(days)

        both = self._refused, self._expected
        lost, to_come = (each.by_day(network, len(sold)) for each in both)
        variance = sum(each.times(each.party).by_day(network, len(sold)) for each in both)
        sd = np.sqrt(variance + (self.doubt * (lost + to_come)) ** 2)
        factor, spread = under_ceiling(self._ceiling, sold, lost, to_come, sd, today)
        self._expected = self._expected.times(over_stay(factor, self._expected, network))
        # Refusals are scaled once, when their date is served: weekly scaling would compound.
        is_final = (self._refused.date >= self._fitted) & (self._refused.date < today)
        factor = np.where(is_final, over_stay(factor, self._refused, network), 1)
        self._refused = self._refused.times(factor)
        return spread[today:]


def _tabulated(
    expected: ExpectedStays, shows: Floats, network: Network, dates: int
) -> StayForecast:
    """Wrap the stay forecast in a `Forecast`, with the gross demand that other optimizers read."""
    stays, shape = expected.stays, (dates, *network.offered.shape)
    period, cell = network.period_of[stays.days_before], stays.date * shape[1] + stays.product
    gross = stays.units / shows[period]
    demand = np.bincount(cell * shape[2] + period, gross, np.prod(shape)).reshape(shape) * 1.0
    mean, variance, revenue = (
        np.bincount(cell, gross * each, dates * shape[1]).reshape(shape[:2]) * 1.0
        for each in (1, stays.party, stays.fare)
    )
    variance += (expected.doubt[:dates, None] * mean) ** 2
    return StayForecast(demand, variance, ratio(revenue, mean), shows, model=expected)

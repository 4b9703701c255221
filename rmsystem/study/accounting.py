"""From the fate of each request to a run's figures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio
from rmsystem.demand.requests import Requests
from rmsystem.engine.books import Fate
from rmsystem.engine.scenario import Scenario
from rmsystem.engine.simulation import Run
from rmsystem.policy.journal import Journal
from rmsystem.study.accuracy import error_sums


@dataclass(frozen=True)
class Outcome:
    """What one policy did in one replication."""

    totals: dict[str, float]  # over the measured span
    series: dict[str, Floats]
    controls: dict[str, Floats]  # by date and period, at the start of the period
    fallbacks: dict[str, int]  # by cause, over the whole run
    picks: dict[str, int]  # how often `auto` chose each method


class Accounts:
    def __init__(self, scenario: Scenario, requests: Requests) -> None:
        self.scenario, self.network, self.requests = scenario, scenario.network, requests
        self.length = self.network.lengths[requests.product]
        self.is_measured = (requests.date >= scenario.warm_up) & (requests.date < scenario.end)
        self.is_offered = requests.is_offered(self.network)

    def demand(self) -> dict[str, Floats]:
        """The series that are the same under every policy."""
        return {
            "by_days_before": self._booking_curves(self.is_offered),
            "to_come": self._to_come.sum(axis=1),
            "to_come_by_class": self._by_class(self._to_come),
        }

    def outcome(self, run: Run) -> Outcome:
        measured, fates = self.scenario.measured, run.fates
        is_booked = fates >= Fate.BOOKED
        is_refused = ~is_booked & self.is_offered
        revenue = self._revenue_by_day(fates)
        capacity = self.scenario.capacity_for(self.scenario.end)
        used = self._load(fates == Fate.SERVED)
        was_wanted = self._load(is_refused & self.requests.would_stay) > 0
        counted = {
            "requests": np.ones_like(is_booked),
            "bookings": is_booked,
            "refused": is_refused,
            "cancelled": fates == Fate.CANCELLED,
            "no_shows": fates == Fate.NO_SHOW,
            "denied": fates == Fate.DENIED,
        }
        totals = {
            "revenue": revenue[measured].sum(),
            "capacity": capacity[measured].sum(),
            "used": used[measured].sum(),
            "spoiled": ((capacity - used) * was_wanted)[measured].sum(),
            **{name: (rows & self.is_measured).sum() for name, rows in counted.items()},
        }
        series = {
            "revenue": revenue,
            "sales_by_days_before": self._booking_curves(is_booked),
            "forecast": run.journal.forecast.sum(axis=1),
            "forecast_by_class": self._by_class(run.journal.forecast),
            "forecast_errors": self._forecast_errors(run.journal),
        }
        totals = {name: float(value) for name, value in totals.items()}
        return Outcome(totals, series, dict(run.journal.controls), *map(dict, run.tally))

    def _revenue_by_day(self, fates: Ints) -> Floats:
        """Fares are earned day by day. A denial earns nothing, and costs on its first day."""
        requests, days = self.requests, self.scenario.end
        a_day = requests.units * requests.fare / self.length * (fates == Fate.SERVED)
        revenue = np.zeros(days)
        for offset in range(self.network.longest):
            revenue += np.bincount(requests.date + offset, a_day * (offset < self.length), days)[
                :days
            ]
        penalty = requests.units * self.network.penalty(requests.fare, self.length)
        return revenue - np.bincount(requests.date, penalty * (fates == Fate.DENIED), days)[:days]

    def _units(self, rows: Bools, *axes: tuple[Ints, int]) -> Floats:
        """The units of these requests, in a table with the given (index, size) axes."""
        indices, shape = zip(*axes, strict=True)
        cells = np.ravel_multi_index([index[rows] for index in indices], shape)
        return np.bincount(cells, self.requests.units[rows], np.prod(shape)).reshape(shape) * 1.0

    def _load(self, rows: Bools) -> Floats:
        requests, end = self.requests, self.scenario.end
        axes = (requests.date, end), (requests.product, len(self.network.products))
        return self.network.load(self._units(rows & (requests.date < end), *axes))[:end]

    def _booking_curves(self, rows: Bools) -> Floats:
        """Units for an average measured date, by class and days before."""
        network, requests = self.network, self.requests
        by_class = network.fare_class[requests.product], len(network.classes)
        by_day = requests.days_before, network.horizon
        return self._units(rows & self.is_measured, by_class, by_day) / self.scenario.days

    @cached_property
    def _to_come(self) -> Floats:
        """True demand from the start of each period on, by date, product and period."""
        network, requests, end = self.network, self.requests, self.scenario.end
        demand = self._units(
            self.is_offered & (requests.date < end),
            (requests.date, end),
            (requests.product, len(network.products)),
            (network.period_of[requests.days_before], len(network.periods)),
        )
        return demand[..., ::-1].cumsum(axis=2)[..., ::-1]

    def _forecast_errors(self, journal: Journal) -> Floats:
        dates, offered = self.scenario.measured, self.network.offered
        return error_sums(
            journal.forecast[dates], journal.variance[dates], self._to_come[dates], offered
        )

    def _by_class(self, table: Floats) -> Floats:
        """Average a (date, product, period) table over the measured dates that have a value."""
        table = table[self.scenario.measured]
        mean = ratio(np.nansum(table, axis=0), np.isfinite(table).sum(axis=0), otherwise=np.nan)
        by_class = np.zeros((len(self.network.classes), table.shape[2]))
        np.add.at(by_class, self.network.fare_class, mean)
        return by_class

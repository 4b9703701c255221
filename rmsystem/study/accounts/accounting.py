"""The totals and series of one run, from its ledger and its journal."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio, sum_by, sum_last
from rmsystem.demand.requests import Requests
from rmsystem.engine.ledger import RequestStatus
from rmsystem.engine.scenario import Scenario
from rmsystem.engine.seller import Run
from rmsystem.study.accounts.accuracy import COUNT, ERROR_SUMS, error_sums, error_sums_by_family
from rmsystem.study.accounts.market_accounting import MarketAccounts, markets_of
from rmsystem.study.outcome import Outcome

Amount = TypeVar("Amount", float, Floats)


class Accounts:
    """The accounts of one measured span: the scenario's own, or a later batch of a long run.

    Tables by date and period are large and serve only figures, so they are kept only with `detail`.
    If the requests are only those of some `dates`, each figure is those dates' part of the whole,
    and `combined` adds up the parts.
    """

    def __init__(
        self,
        scenario: Scenario,
        requests: Requests,
        batch: int = 0,
        detail: bool = True,
        dates: range | None = None,
    ) -> None:
        self.scenario, self.network = scenario, scenario.network
        self.batch, self.detail = batch, detail
        start = scenario.warm_up + batch * scenario.days
        self.whole_span = slice(start, start + scenario.days)
        dates = dates or range(self.whole_span.stop)
        is_forgetful = batch and not self.network.has_moves  # a move lasts for good
        first = max(start - self.network.longest + 1 if is_forgetful else 0, dates.start)
        stop = min(self.whole_span.stop, dates.stop)
        self.dates = slice(min(first, stop), stop)  # whose requests matter, the warm-up's too
        self.span = slice(min(max(start, first), stop), stop)
        self.everyone = requests
        self.rows = np.flatnonzero((requests.date >= first) & (requests.date < stop))

    @cached_property
    def requests(self) -> Requests:
        """The requests for `dates`."""
        return self.everyone.select(self.rows)

    def demand(self) -> dict[str, Floats]:
        """Return the series of demand, which are the same under every policy."""
        by_date = {"to_come": self._from_first(self._to_come.sum(axis=1))} if self.detail else {}
        return {
            "by_days_before": self._booking_curves(self.requests, self._is_demand),
            "to_come_by_class": self._by_class(self._to_come[self._among_dates(self.span)]),
            **by_date,
        }

    def outcome(self, run: Run) -> Outcome:
        """Return the run's sales, with the seller's forecasts and controls."""
        sales, journal = self.sales(run), run.journal
        mean, variance = journal.forecasts(self.dates)
        series = {
            "closed_by_class": self._closed_by_class(run.open_days),
            "forecast_by_class": self._mean_forecast(mean[self._among_dates(self.span)]),
            "forecast_errors": self._forecast_errors(mean, variance),
        }
        if journal.bound is not None:
            series["bound"] = np.array([journal.bound])
        controls = {}
        if self.detail:
            series["forecast"] = self._from_first(mean.sum(axis=1))
            controls = {name: self._by_date(table) for name, table in journal.controls.items()}
        return replace(sales, series=sales.series | series, controls=controls)

    def sales(self, run: Run) -> Outcome:
        """Return the revenue and unit totals over the measured days. A rival has only these."""
        network, span = self.network, self.span
        bookings = run.rows(self.rows[run.is_booked[self.rows]])
        revenue = bookings.revenue_by_day(self.whole_span.stop + network.longest)
        used = self._load(bookings.sold, bookings.is_served)
        moved = self._moved(bookings.sold, bookings.is_served)
        capacity = network.unpooled(run.capacity[span] - moved[span])
        # The rest is about the measured days alone, which most requests may not reach.
        rows = self.rows[self.everyone.date[self.rows] > span.start - network.longest]
        ledger, asked = run.rows(rows), self.everyone.select(rows)
        sold, statuses, is_booked = ledger.sold, ledger.statuses, ledger.is_booked
        is_measured = asked.date >= span.start
        is_refused = (statuses < RequestStatus.TOO_DEAR) & asked.is_demand(network)
        was_wanted = self._load(sold, is_refused & sold.would_stay) > 0
        counted = {
            "requests": np.ones_like(is_booked),
            "bookings": is_booked,
            "refused": is_refused,
            "cancelled": statuses == RequestStatus.CANCELLED,
            "no_shows": statuses == RequestStatus.NO_SHOW,
            "denied": statuses == RequestStatus.DENIED,
        }
        days, by_product = sold.days_within(network, span), (sold.product, len(network.products))
        totals = {
            "revenue": revenue[span].sum(),
            "penalties": ledger.denial_cost[is_measured].sum(),
            "capacity": capacity.sum(),
            "used": used[span].sum(),
            "spoiled": ((capacity - used[span]).clip(min=0) * was_wanted[span]).sum(),
            **{name: (rows & is_measured).sum() for name, rows in counted.items()},
            "gross": ledger.daily_gross @ days,
            "commissions": ledger.daily_commission @ days,
            "unit_costs": network.unit_cost * used[span].sum(),
            "fees": ledger.fee[is_measured].sum(),
        }
        if network.distances:
            totals["asm"] = capacity.sum(axis=0) @ network.distances
            totals["rpm"] = used[span].sum(axis=0) @ network.distances
        if len(sold.extras):
            totals["ancillary_revenue"] = (sold.units * sold.extras) @ (
                ledger.is_served & is_measured
            )
        weekday = (np.arange(span.start, span.stop) + self.scenario.first_weekday) % 7
        series = {
            "revenue": self._by_date(revenue),
            "used": self._by_date(used.sum(axis=1)),
            "revenue_by_weekday": sum_by(revenue[span], (weekday, 7)),
            "fares_by_product": sum_by(ledger.daily_revenue * days, by_product),
            "used_by_product": sum_by(sold.units * ledger.is_served * days, by_product),
            "sales_by_days_before": self._booking_curves(sold, is_booked),
        }
        if MarketAccounts.applies(self.scenario):
            market = MarketAccounts(self.scenario, asked, is_measured)
            series |= market.series(ledger, span, series["used_by_product"], capacity - used[span])
        totals = {name: float(value) for name, value in totals.items()}
        fallbacks, picks = (dict(part) if self.batch == 0 else {} for part in run.tally)
        return Outcome(totals, series, {}, fallbacks, picks)

    def _forecast_errors(self, mean: Floats, variance: Floats) -> Floats:
        network, known = self.network, self._among_dates(self._known_dates())
        if np.isnan(mean[known, 0]).all():
            return np.zeros((ERROR_SUMS, len(network.periods)))
        tables = mean[known], variance[known], self._to_come[known]
        if self.requests.has_choice and markets_of(network):
            return error_sums_by_family(*tables, network)
        return error_sums(*tables, network.offered)

    def _known_dates(self) -> slice:
        """Return the measured dates whose true demand is known, to score forecasts against."""
        return self.span

    def _by_date(self, table: Floats) -> Floats:
        """Return the rows of the warm-up and then of the span. A later batch's warm-up is NaN."""
        warm_up = table[: self.scenario.warm_up] * (np.nan if self.batch else 1)
        return np.concatenate([warm_up, table[self.whole_span]])

    def _from_first(self, table: Floats) -> Floats:
        """Return `_by_date` of a table that holds only `dates`."""
        return self._by_date(self._padded(table, self.whole_span.stop))

    def _padded(self, table: Floats, rows: int) -> Floats:
        """Return a table that starts at the first of `dates` as one of so many rows from day 0."""
        padded = np.zeros((rows, *table.shape[1:]))
        padded[self.dates.start : self.dates.start + len(table)] = table
        return padded

    def _among_dates(self, span: slice) -> slice:
        return slice(span.start - self.dates.start, span.stop - self.dates.start)

    def _units(self, requests: Requests, chosen: Bools, *axes: tuple[Ints, int]) -> Floats:
        """Sum the units of the chosen requests by each of `dates`, product and any further axes."""
        by_date = requests.date - self.dates.start, self.dates.stop - self.dates.start
        by_product = requests.product, len(self.network.products)
        return sum_by(requests.units * chosen, by_date, by_product, *axes)

    def _load(self, requests: Requests, rows: Bools) -> Floats:
        """Return the units that these rows use, by day and by the kind that they booked."""
        network, units = self.network, self._units(requests, rows)
        days = self.whole_span.stop + network.longest - 1
        return self._padded(network.unpooled(network.load(units)), days)

    def _moved(self, requests: Requests, rows: Bools) -> Floats:
        """Return the units that these rows move away for good, by day and resource."""
        if not self.network.has_moves:
            return np.zeros((self.span.stop, 1))
        return self.network.moved_away(self._units(requests, rows))

    def _booking_curves(self, requests: Requests, rows: Bools) -> Floats:
        """Return the mean units for a measured date, by class and days before."""
        network = self.network
        by_class = network.fare_class.take(requests.product), len(network.classes)
        by_day = requests.days_before, network.horizon
        units = requests.units * (rows & (requests.date >= self.span.start))
        return sum_by(units, by_class, by_day) / self.scenario.days

    @cached_property
    def _is_demand(self) -> Bools:
        return self.requests.is_demand(self.network)

    @cached_property
    def _to_come(self) -> Floats:
        """True demand from the start of each period on, by each of `dates`, product and period."""
        period = self.network.period_of.take(self.requests.days_before)
        demand = self._units(self.requests, self._is_demand, (period, len(self.network.periods)))
        return demand[..., ::-1].cumsum(axis=2)[..., ::-1]

    def _closed_by_class(self, open_days: Floats) -> Floats:
        """Return the share of each period in which each class was closed; NaN if not offered."""
        offered = self.network.offered * self.network.period_days
        on_sale, possible = self._by_class(open_days[self.span]), self._add_classes(offered)
        share = (self.span.stop - self.span.start) / self.scenario.days
        return share - ratio(on_sale, possible, otherwise=np.nan)

    def _by_class(self, measured: Floats) -> Floats:
        """Average a (date, product, period) table over the measured dates, and sum it by class."""
        return self._add_classes(measured.sum(axis=0) / self.scenario.days)

    def _mean_forecast(self, measured: Floats) -> Floats:
        """Return what `_by_class` does, over the dates that have a forecast."""
        count = np.isfinite(measured[:, 0]).sum(axis=0)
        return self._add_classes(ratio(np.nansum(measured, axis=0), count, otherwise=np.nan))

    def _add_classes(self, by_product: Floats) -> Floats:
        return sum_last(by_product.T, self.network.fare_class, len(self.network.classes)).T


def added(first: Mapping[str, Amount], second: Mapping[str, Amount]) -> dict[str, Amount]:
    """Add two parts of the same totals or series. The first may be empty."""
    return {name: part + first[name] if first else part for name, part in second.items()}


def combined(earlier: Outcome | None, later: Outcome) -> Outcome:
    """Add a block's outcome to that of the dates before it.

    Controls and fallbacks are recorded for the whole run so far, so the later ones stand.
    """
    if earlier is None:
        return later
    series = added(earlier.series, later.series)
    if "forecast_by_class" in series:  # a mean, so it is weighted by the number of forecasts
        means = [each.series["forecast_by_class"] for each in (earlier, later)]
        counts = [each.series["forecast_errors"][COUNT] for each in (earlier, later)]
        total = np.nansum([mean * count for mean, count in zip(means, counts, strict=True)], axis=0)
        series["forecast_by_class"] = ratio(total, counts[0] + counts[1], np.fmax(*means))
    rivals = {name: combined(earlier.rivals[name], each) for name, each in later.rivals.items()}
    return replace(later, totals=added(earlier.totals, later.totals), series=series, rivals=rivals)

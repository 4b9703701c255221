"""The unconstrained demand of served dates, and its seasonal index."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from rmsystem.core.arrays import Bools, Floats, Ints, read_only
from rmsystem.core.compiling import compiled_in_place, inlined
from rmsystem.core.curves import CurvesByProduct, check_estimates, well_formed
from rmsystem.core.errors import PolicyError
from rmsystem.core.fallbacks import NoHistory, fall_back
from rmsystem.core.history import History
from rmsystem.core.network import YEAR, Network
from rmsystem.core.protocols import Unconstrainer


class PastDemand(NamedTuple):
    """Unconstrained estimates of the demand of served dates."""

    demand: Floats  # by date, product and period
    variance: Floats  # of each estimated total, by date and product


class DemandRecord:
    """A cache of the served dates' demand, unconstrained in batches of `window` of one weekday.

    Only a weekday with a newly served date is unconstrained again. With `pool`, a batch is `window`
    weeks of all weekdays.
    """

    def __init__(self, unconstrainer: Unconstrainer, window: int, pool: bool) -> None:
        self.unconstrainer, self.window, self.pool = unconstrainer, window, pool
        self._served = 0
        self._past: PastDemand | None = None

    def recent(self, history: History, days: int) -> PastDemand:
        """Return the demand of the last `days` served dates, or of as many as there are."""
        served, cycle = history.served, history.network.cycle
        first = max(served - days, 0)
        demand = np.zeros((served - first, *history.sales.shape[1:]))
        past = PastDemand(demand, np.zeros(demand.shape[:2]))
        is_same_run = self._past is not None and first < self._served <= served
        known = self._served if is_same_run else first
        if self._past is not None and known > first:
            for table, old in zip(past, self._past, strict=True):
                table[: known - first] = old[first - known :]
        step, size = (1, self.window * cycle) if self.pool else (cycle, self.window)
        # Batches go back from the newest date, and are applied oldest first so the newest wins.
        lasts = [
            last
            for new in range(served - step, served)
            for last in range(new, known - 1, -step * size)
        ]
        for last in sorted(lasts):
            dates = np.arange(last, -1, -step)[:size][::-1]
            _unconstrain(past, first, history, dates, self.unconstrainer)
        self._served, self._past = served, past
        return past


def _unconstrain(
    past: PastDemand, first: int, history: History, dates: Ints, unconstrainer: Unconstrainer
) -> None:
    """Unconstrain these served dates together, into a table that starts at the date `first`."""
    network, curves = history.network, history.curves_of_each(dates)
    sold = curves.totals.copy()  # which a user's method could change
    totals, variance = _totals(network, curves, unconstrainer)
    kept = slice(int(dates.searchsorted(first)), None)
    past.variance[dates[kept] - first] = variance.T[kept]
    past.demand[dates[kept] - first] = history.sales.take(dates[kept], axis=0)
    records = read_only(history.sales), read_only(history.open_days)
    periods, room = (network.offered, network.period_days), np.empty((2, len(network.periods)))
    censored = np.flatnonzero((totals != sold).any(axis=1))
    _spread(past.demand, first, dates, censored, totals, sold, *records, *periods, room)


@compiled_in_place
def _spread(
    demand: Floats,
    first: int,
    dates: Ints,
    products: Ints,
    totals: Floats,
    sold: Floats,
    sales: Floats,
    open_days: Floats,
    offered: Bools,
    days: Floats,
    room: Floats,
) -> None:
    """Spread the censored demand over the closed time, in proportion to each period's sales rate.

    `demand` holds the sales of the dates from `first` on, and is brought to `totals`. Those and
    `sold` are by product and curve.
    """
    rates, weights = room[0], room[1]
    for product in products:
        _fill_rates(rates, weights, sales, open_days, dates, product)
        for curve in range(len(dates)):
            missed = totals[product, curve] - sold[product, curve]
            if dates[curve] < first or missed == 0:
                continue
            row, on_sale = demand[dates[curve] - first, product], open_days[dates[curve], product]
            whole = 0.0
            for period in range(len(days)):
                closed = days[period] - on_sale[period]
                weights[period] = rates[period] * (closed if closed > 1e-12 else 1e-12)
                weights[period] *= offered[product, period]
                whole += weights[period]
            kept = totals[product, curve] / sold[product, curve] if missed < 0 else 1.0
            added = missed / whole if missed > 0 else 0.0
            for period in range(len(days)):
                row[period] = row[period] * kept + weights[period] * added


@inlined
def _fill_rates(
    rates: Floats, on_sale: Floats, sales: Floats, open_days: Floats, dates: Ints, product: int
) -> None:
    """Find each period's sales a day. Half a sale at the overall rate helps one seldom open."""
    all_sold = all_on_sale = 0.0
    for period in range(len(rates)):
        sold = days = 0.0
        for date in dates:
            sold, days = (
                sold + sales[date, product, period],
                days + open_days[date, product, period],
            )
        rates[period], on_sale[period] = sold + 0.5, days
        all_sold, all_on_sale = all_sold + sold, all_on_sale + days
    prior_days = 0.5 * all_on_sale / all_sold if all_sold and all_on_sale else 1.0
    for period in range(len(rates)):
        rates[period] /= on_sale[period] + prior_days


def _totals(
    network: Network, by_product: CurvesByProduct, unconstrainer: Unconstrainer
) -> tuple[Floats, Floats]:
    """Return total demand and its variance, by product and curve.

    On a network, a call for each product can cost more than the fits. So a built-in method may
    have `_by_row(totals, closed)`, which takes them all. A subclass does not inherit it, since
    it may have changed `unconstrain`.
    """
    if by_row := vars(type(unconstrainer)).get("_by_row"):
        totals, variance = by_row(unconstrainer, by_product.totals, by_product.closed)
        return totals, variance
    totals, variance = np.empty((2, *by_product.totals.shape))
    try:
        for product, curves in enumerate(by_product):
            estimate = well_formed(unconstrainer.unconstrain(curves), curves)
            totals[product], variance[product] = estimate.demand, estimate.variance
        is_usable = (np.isfinite(totals + variance) & (totals >= 0) & (variance >= 0)).all(axis=1)
        for product in np.flatnonzero(~is_usable).tolist():
            check_estimates(totals[product], variance[product])
    except PolicyError as error:
        raise PolicyError(f"{network.products[product].name!r}: {error}") from None
    return totals, variance


SEASON_DAYS = 3 * YEAR
SMOOTHING = 35  # days: whole weeks, so that weekdays cancel


def seasonal_index(dates: Ints, demand: Floats) -> Floats:
    """Return an index by day of the year, with mean 1, from the total demand of each date.

    With under a year of history or no demand, it is a single 1.
    """
    if len(dates) < YEAR:
        fall_back(NoHistory("seasons need a year of history, so they are left out"))
    if len(dates) < YEAR or not demand.any():
        return np.ones(1)
    by_day = np.bincount(dates % YEAR, demand) / np.bincount(dates % YEAR)
    smooth: Floats = uniform_filter1d(by_day, SMOOTHING, mode="wrap")
    # The floor stops a season with almost no demand from inflating its few bookings.
    index: Floats = np.maximum(smooth / smooth.mean(), 0.05)
    return index

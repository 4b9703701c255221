"""The unconstrained demand of served dates, and its seasonal index."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.curves import check_estimates, well_formed
from rmsystem.core.errors import PolicyError
from rmsystem.core.fallbacks import NoHistory, fall_back
from rmsystem.core.history import History
from rmsystem.core.network import YEAR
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
            found = past_demand(history, dates, self.unconstrainer)
            too_old = np.count_nonzero(dates < first)
            for table, rows in zip(past, found, strict=True):
                table[dates[too_old:] - first] = rows[too_old:]
        self._served, self._past = served, past
        return past


def past_demand(history: History, dates: Ints, unconstrainer: Unconstrainer) -> PastDemand:
    """Unconstrain these served dates together, a product at a time."""
    network, sales = history.network, history.sales[dates]
    totals, variance = _totals(history, dates, unconstrainer)

    # Spread the censored demand over the closed time, in proportion to each period's sales rate.
    open_days = history.open_days[dates]
    sold, on_sale = sales.sum(axis=0), open_days.sum(axis=0)
    overall = ratio(sold.sum(axis=1), on_sale.sum(axis=1))
    rate = network.offered * (sold + 0.5) / (on_sale + ratio(0.5, overall, 1.0)[:, None])
    weight = rate * np.maximum(network.period_days - open_days, 1e-12)
    missed = totals - np.einsum("dpb->dp", sales)
    added = np.maximum(missed, 0) / np.einsum("dpb->dp", weight)
    kept = np.minimum(ratio(totals, totals - missed), 1)
    return PastDemand(sales * kept[..., None] + weight * added[..., None], variance)


def _totals(history: History, dates: Ints, unconstrainer: Unconstrainer) -> tuple[Floats, Floats]:
    """Return total demand and its variance, by date and product.

    On a network, a call for each product can cost more than the fits. So a built-in method may
    have `_by_row(totals, closed)`, which takes them all. A subclass does not inherit it, since
    it may have changed `unconstrain`.
    """
    network, by_product = history.network, history.curves_of_each(dates)
    if by_row := vars(type(unconstrainer)).get("_by_row"):
        totals, variance = by_row(unconstrainer, by_product.totals, by_product.closed)
        return totals.T.copy(), variance.T.copy()
    totals, variance = np.empty((2, len(dates), len(network.products)))
    try:
        for product, curves in enumerate(by_product):
            estimate = well_formed(unconstrainer.unconstrain(curves), curves)
            totals[:, product], variance[:, product] = estimate.demand, estimate.variance
        is_usable = (np.isfinite(totals + variance) & (totals >= 0) & (variance >= 0)).all(axis=0)
        for product in np.flatnonzero(~is_usable).tolist():
            check_estimates(totals[:, product], variance[:, product])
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

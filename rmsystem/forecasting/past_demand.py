"""Unconstrained history, from which the forecasters start."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.errors import PolicyError
from rmsystem.core.history import History
from rmsystem.core.protocols import Unconstrainer


class PastDemand(NamedTuple):
    demand: Floats  # by date, product and period
    variance: Floats  # of each estimated total, by date and product


def past_demand(history: History, dates: Ints, unconstrainer: Unconstrainer) -> PastDemand:
    """Unconstrain these served dates together, a product at a time."""
    network, sales = history.network, history.sales[dates]
    totals, variance = np.empty((2, *sales.shape[:2]))
    for index, product in enumerate(network.products):
        estimate = unconstrainer.unconstrain(history.curves(dates, index))
        if np.shape(estimate.demand) != dates.shape:
            raise PolicyError(f"{product.name!r}: the unconstrainer must give one value a curve")
        totals[:, index], variance[:, index] = estimate.demand, estimate.variance

    # The missed demand goes to the closed time, most where the product sells fastest.
    open_days = history.open_days[dates]
    overall = ratio(sales.sum(axis=(0, 2)), open_days.sum(axis=(0, 2)))
    rate = (sales.sum(axis=0) + 0.5) / (open_days.sum(axis=0) + ratio(0.5, overall, 1.0)[:, None])
    weight = rate * np.maximum(network.period_days - open_days, 1e-12) * network.offered
    missed = totals - sales.sum(axis=2)
    added = np.maximum(missed, 0)[..., None] * weight / weight.sum(axis=2, keepdims=True)
    kept = np.minimum(ratio(totals, totals - missed), 1)[..., None]
    return PastDemand(sales * kept + added, variance)

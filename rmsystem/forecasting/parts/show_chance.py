"""How many bookings turn into stays."""

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.history import History

PRIOR_BOOKINGS = 20  # a product that sells little leans on the rates of all products


def show_chance(history: History, recent: int) -> Floats:
    """A life table over the last `recent` served dates, by product and period.

    A booking held at the end of a period shows if it outlasts the later periods and then turns up.
    """
    dates = slice(max(history.served - recent, 0), history.served)
    cancelled, no_shows = (x[dates].sum(axis=0) for x in (history.cancellations, history.no_shows))
    if not (cancelled.any() or no_shows.any()):
        return np.ones(cancelled.shape)
    sales = history.sales[dates].sum(axis=0)
    held = np.cumsum(sales - cancelled, axis=1)
    at_risk = held + cancelled - sales / 2  # a period's own sales face half of it

    lost = np.column_stack([cancelled[:, 1:], no_shows])
    exposed = np.column_stack([at_risk[:, 1:], held[:, -1]])
    pooled = ratio(lost.sum(axis=0), exposed.sum(axis=0))
    hazard = np.minimum((lost + PRIOR_BOOKINGS * pooled) / (exposed + PRIOR_BOOKINGS), 1)
    return np.cumprod(1 - hazard[:, ::-1], axis=1)[:, ::-1]

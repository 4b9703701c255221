"""Whether curves closed at one of their own sales, as they do under a booking limit."""

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.curves import WHOLLY_OPEN, Curves
from rmsystem.unconstraining.parts.foresight import CLEARLY


def closing_sales(curves: Curves) -> Floats:
    """The sales that reached a booking limit, by curve and period.

    A limit always closes a curve at a sale, whereas any other closing falls in a period with a
    sale only with probability 1 - exp(-rate * open time). If closings coincide with sales clearly
    more often than that, the last party of each closing period is taken to have caused it.
    """
    is_closing = (curves.open > 0) & (curves.open < WHOLLY_OPEN)
    is_closing[:, :-1] |= (curves.open[:, :-1] > 0) & (curves.open[:, 1:] == 0)
    rates = ratio(curves.sales.sum(axis=0) / curves.party_size, curves.open_days.sum(axis=0))
    probability = -np.expm1(-(rates * curves.open_days)[is_closing])
    excess = np.count_nonzero(curves.sales[is_closing]) - probability.sum()
    is_significant = excess > CLEARLY * np.sqrt(probability @ (1 - probability))
    # In a long history even a few limits are significant, though most closings had other causes.
    is_common = excess > (1 - probability).sum() / 3
    return np.asarray(
        np.minimum(curves.sales, curves.party_size) * (is_closing & is_significant & is_common)
    )

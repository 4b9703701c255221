"""The timing of cancellations, from a daily probability that may vary by booking period."""

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import Network


class Cancelling:
    """A cancellation process whose hazard rate is constant within each booking period."""

    def __init__(self, network: Network, daily_probability: Floats) -> None:
        """Take the daily cancellation probability, by product or by product and period."""
        probability = daily_probability.reshape(len(network.products), -1)
        self._hazard = np.broadcast_to(-np.log1p(-probability), network.offered.shape)
        self._period_ends = network.period_ends
        # This is the cumulative hazard from the end of each period to the end of the horizon.
        within = self._hazard * network.period_days
        self._ahead = np.cumsum(np.c_[np.zeros(len(within)), within[:, :0:-1]], axis=1)[:, ::-1]

    @property
    def kept(self) -> Floats:
        """The probability that a booking held at a period's end is never cancelled.

        The array is by product and period.
        """
        return np.asarray(np.exp(-self._ahead))

    def lasts(self, product: Ints, period: Ints, days_to_go: Floats, draws: Floats) -> Floats:
        """Return the days from each booking to its cancellation, or infinity if there is none.

        A booking is cancelled when its cumulative hazard reaches its value in `draws`, which are
        unit exponentials.
        """
        if not self._hazard.any():
            return np.full(len(product), np.inf)
        in_period = self._hazard[product, period] * (days_to_go - self._period_ends[period])
        left = self._ahead[product, period] + in_period - draws
        rows = np.flatnonzero(left > 0)
        cancelled_product, left = product[rows], left[rows]
        cancel_period = (self._ahead[cancelled_product] >= left[:, None]).sum(axis=1)
        cancel_days_to_go = (
            self._period_ends[cancel_period]
            + (left - self._ahead[cancelled_product, cancel_period])
            / self._hazard[cancelled_product, cancel_period]
        )
        lasts = np.full(len(product), np.inf)
        lasts[rows] = np.maximum(days_to_go[rows] - cancel_days_to_go, 1e-9)
        return lasts

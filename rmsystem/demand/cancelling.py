"""When bookings are cancelled, given a daily chance that may change as the date nears."""

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import Network


class Cancelling:
    def __init__(self, network: Network, daily_chance: Floats) -> None:
        """`daily_chance` is by product, or by product and period."""
        chance = daily_chance.reshape(len(network.products), -1)
        self._hazard = np.broadcast_to(-np.log1p(-chance), network.offered.shape)
        self._period_ends = network.period_ends
        # The hazard that still lies ahead at the end of each period.
        within = self._hazard * network.period_days
        self._ahead = np.cumsum(np.c_[np.zeros(len(within)), within[:, :0:-1]], axis=1)[:, ::-1]

    @property
    def kept(self) -> Floats:
        """The chance that a booking held at the end of a period is never cancelled."""
        return np.asarray(np.exp(-self._ahead))

    def lasts(self, product: Ints, period: Ints, days_to_go: Floats, draws: Floats) -> Floats:
        """The days until the hazard met adds up to `draws`, a unit exponential; or infinity."""
        in_period = self._hazard[product, period] * (days_to_go - self._period_ends[period])
        left = self._ahead[product, period] + in_period - draws
        rows = np.flatnonzero(left > 0)
        whose, left = product[rows], left[rows]
        when = (self._ahead[whose] >= left[:, None]).sum(axis=1)
        then = (
            self._period_ends[when] + (left - self._ahead[whose, when]) / self._hazard[whose, when]
        )
        lasts = np.full(len(product), np.inf)
        lasts[rows] = np.maximum(days_to_go[rows] - then, 1e-9)
        return lasts

"""The multinomial logit model of customer choice."""

from dataclasses import dataclass, replace

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, mix, ratio
from rmsystem.core.errors import PolicyError, check_cells
from rmsystem.core.network import Network


def weight(utility: Floats) -> Floats:
    """Return exp(utility), capped so that sums of weights stay finite."""
    return np.exp(np.minimum(utility, 200))


@dataclass(frozen=True)
class Choice:
    """A customer buys open product j with probability w_j / (1 + sum of the open w).

    The weight is w_j = exp(constant_j + slope * price_j), so the no-purchase option has utility 0.
    """

    arrivals: Floats  # expected customers, buyers or not, by date, segment and period
    constants: Floats  # by segment and product; minus infinity if the segment never considers it
    slopes: Floats  # negative, by segment and period
    exploration: float = 0.0  # the relative price variation that keeps the slopes identified
    # By date and product, what a customer pays beyond the net fare that an optimizer is given.
    deductions: Floats | None = None

    @property
    def considered(self) -> Bools:
        """The consideration sets, by segment and product."""
        return np.isfinite(self.constants)

    def sales(self, prices: Floats, offered: Bools) -> Floats:
        """Return expected sales by date, segment, period and product.

        `prices` is by date and product, and `offered` by product and period.
        """
        cells = self.arrivals.size * prices.shape[1]
        check_cells(cells, "the table of choices", "options, lengths or booking_bands")
        prices = prices if self.deductions is None else prices + self.deductions
        utility = self.constants[:, None] + self.slopes[..., None] * prices[:, None, None]
        weights = weight(utility) * offered.T
        probabilities: Floats = weights / (1 + weights.sum(axis=3, keepdims=True))
        return self.arrivals[..., None] * probabilities

    def demand(self, prices: Floats, offered: Bools) -> Floats:
        """Return expected sales by date, product and period, if all that is offered stays open."""
        return np.asarray(self.sales(prices, offered).sum(axis=1).transpose(0, 2, 1))

    def for_dates(self, dates: slice) -> "Choice":
        """Return the model for some of its dates."""
        deductions = None if self.deductions is None else self.deductions[dates]
        return replace(self, arrivals=self.arrivals[dates], deductions=deductions)

    def to_come(self, network: Network, days_to_go: Floats) -> "Choice":
        """Drop the arrivals whose time has passed."""
        return replace(self, arrivals=self.arrivals * network.share_ahead(days_to_go)[:, None, :])

    def scaled(self, scale: Floats) -> "Choice":
        """Multiply each segment's arrivals by the mean scale of its products."""
        by_segment = ratio(scale @ self.considered.T, self.considered.sum(axis=1))
        return replace(self, arrivals=self.arrivals * by_segment[..., None])

    def keeping(self, old: "Choice", dates: Ints) -> "Choice":
        """Put back an older model's arrivals on some dates."""
        return replace(self, arrivals=mix(self.arrivals, old.arrivals, dates))

    def check(self) -> None:
        """Raise `PolicyError` unless no arrival rate is negative and every price slope is."""
        if not (self.arrivals.min() >= 0 and self.slopes.max() < 0):
            raise PolicyError(
                "the forecast's choice needs arrivals of 0 or more, and slopes below 0"
            )

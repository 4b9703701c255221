"""What the seller expects."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.errors import PolicyError
from rmsystem.core.network import Network


@dataclass(frozen=True)
class Forecast:
    """Demand for the coming dates, before cancellations.

    A forecaster gives whole booking curves. An optimizer gets only what is still to come.
    """

    demand: Floats  # expected requests, by date, product and period
    variance: Floats  # of the total over periods, by date and product
    fares: Floats  # by date and product
    # The chance that a booking held at the end of a period shows up, by product and period.
    show_chance: Floats | float = 1.0

    @cached_property
    def mean(self) -> Floats:
        """Expected requests by date and product."""
        return np.asarray(self.demand.sum(axis=2))

    def for_dates(self, dates: slice) -> "Forecast":
        return Forecast(
            self.demand[dates], self.variance[dates], self.fares[dates], self.show_chance
        )

    def to_come(self, network: Network, days_to_go: Floats) -> "Forecast":
        """Drop the demand whose time has passed.

        Keeping each request with chance s leaves the variance s^2 V + s (1 - s) M.
        """
        period_ends = network.periods - network.period_days
        ahead = np.clip((days_to_go[:, None] - period_ends) / network.period_days, 0, 1)
        demand = self.demand * ahead[:, None, :]
        share = np.minimum(ratio(demand.sum(axis=2), self.mean), 1)
        variance = share**2 * self.variance + share * (1 - share) * self.mean
        # Copies throughout, so that an optimizer cannot change the forecast of later days.
        return Forecast(demand, variance, self.fares.copy(), np.copy(self.show_chance))

    def check(self, network: Network, dates: int) -> None:
        products, periods = network.offered.shape
        shapes = {
            "demand": (dates, products, periods),
            "variance": (dates, products),
            "fares": (dates, products),
        }
        for name, shape in shapes.items():
            values = getattr(self, name)
            if np.shape(values) != shape:
                raise PolicyError(
                    f"the forecast's {name} has shape {np.shape(values)}, not {shape}"
                )
            network.check_amounts(f"the forecast's {name}", values)
        chance = np.broadcast_to(self.show_chance, (products, periods))
        if not (chance.min() >= 0 and chance.max() <= 1):
            raise PolicyError("the forecast's show_chance must lie between 0 and 1")

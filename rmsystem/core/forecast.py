"""What the seller expects."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.choice import Choice
from rmsystem.core.errors import PolicyError
from rmsystem.core.network import Network
from rmsystem.core.prospects import Prospects
from rmsystem.core.shocks import Shocks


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
    shocks: Shocks | None = None
    choice: Choice | None = None  # `demand` is then what sells at these fares with all open
    prospects: Prospects | None = None
    # The revenue that a family's dearer classes lose when this product is opened too, by date,
    # product and period. `demand` is then what opening it adds to the family's sales.
    buy_down: Floats | None = None

    @cached_property
    def mean(self) -> Floats:
        """Expected requests by date and product."""
        return np.asarray(np.einsum("dpb->dp", self.demand))  # far quicker than a sum

    def for_dates(self, dates: slice) -> "Forecast":
        return replace(
            self,
            demand=self.demand[dates],
            variance=self.variance[dates],
            fares=self.fares[dates],
            shocks=self.shocks and self.shocks.for_dates(dates),
            choice=self.choice and self.choice.for_dates(dates),
            prospects=self.prospects and self.prospects.for_dates(dates),
            buy_down=None if self.buy_down is None else self.buy_down[dates],
        )

    def scaled(self, scale: Floats) -> "Forecast":
        """Multiply the demand of each date and product."""
        return replace(
            self,
            demand=self.demand * scale[..., None],
            variance=self.variance * scale**2,
            shocks=self.shocks and self.shocks.scaled(scale),
            choice=self.choice and self.choice.scaled(scale),
            prospects=self.prospects and self.prospects.scaled(scale),
            buy_down=None if self.buy_down is None else self.buy_down * scale[..., None],
        )

    def keeping(self, old: "Forecast", dates: Ints) -> "Forecast":
        """Put back an older forecast's demand on some dates."""

        def mix(new: Floats, kept: Floats) -> Floats:
            mixed = new.copy()
            if kept.shape[1:] == new.shape[1:]:
                mixed[dates] = kept[dates]
            return mixed

        shocks, choice = self.shocks, self.choice
        if shocks and old.shocks:
            shocks = Shocks(
                mix(shocks.loadings, old.shocks.loadings), mix(shocks.noise, old.shocks.noise)
            )
        if choice and old.choice:
            choice = replace(choice, arrivals=mix(choice.arrivals, old.choice.arrivals))
        demand, variance = mix(self.demand, old.demand), mix(self.variance, old.variance)
        mixed = replace(self, demand=demand, variance=variance, shocks=shocks, choice=choice)
        if self.buy_down is not None and old.buy_down is not None:
            mixed = replace(mixed, buy_down=mix(self.buy_down, old.buy_down))
        if self.prospects and old.prospects:
            return replace(mixed, prospects=self.prospects.keeping(old.prospects, dates))
        return mixed

    def to_come(self, network: Network, days_to_go: Floats) -> "Forecast":
        """Drop the demand whose time has passed.

        Keeping each request with chance s leaves the variance s^2 V + s (1 - s) M.
        """
        ahead = np.clip((days_to_go[:, None] - network.period_ends) / network.period_days, 0, 1)
        demand = self.demand * ahead[:, None, :]
        share = np.minimum(ratio(np.einsum("dpb->dp", demand), self.mean), 1)
        variance = share**2 * self.variance + share * (1 - share) * self.mean
        # Copies throughout, so that an optimizer cannot change the forecast of later days.
        return replace(
            self,
            demand=demand,
            variance=variance,
            fares=self.fares.copy(),
            show_chance=np.copy(self.show_chance),
            shocks=self.shocks and self.shocks.to_come(ahead),
            choice=self.choice and self.choice.to_come(ahead),
            prospects=self.prospects and self.prospects.to_come(days_to_go),
            buy_down=None if self.buy_down is None else self.buy_down * ahead[:, None, :],
        )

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
        if self.shocks and not np.isfinite(self.shocks.loadings.sum() + self.shocks.noise.sum()):
            raise PolicyError("the forecast's shocks are not finite")
        if self.buy_down is not None and not (
            np.shape(self.buy_down) == shapes["demand"] and np.isfinite(self.buy_down.sum())
        ):
            raise PolicyError("the forecast's buy_down must be finite, and shaped like its demand")
        if self.choice and not (self.choice.arrivals.min() >= 0 and self.choice.slopes.max() < 0):
            raise PolicyError(
                "the forecast's choice needs arrivals of 0 or more, and slopes below 0"
            )

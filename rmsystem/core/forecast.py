"""What the seller expects."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from rmsystem.core.arrays import Floats, Ints, mix, ratio
from rmsystem.core.choice import Choice
from rmsystem.core.errors import PolicyError
from rmsystem.core.network import Network
from rmsystem.core.shocks import Shocks
from rmsystem.core.stay_forecast import StayForecast

CURVES = "demand", "buy_down"
PARTS = "shocks", "choice", "stay_forecast"


class Part(Protocol):
    """A further model of demand. It follows its forecast through each change of the same name."""

    def for_dates(self, dates: slice) -> "Part": ...

    def scaled(self, scale: Floats) -> "Part": ...

    def to_come(self, network: Network, days_to_go: Floats) -> "Part": ...

    def keeping(self, old: Any, dates: Ints) -> "Part": ...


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
    _: KW_ONLY
    # By product: E[size^2] / E[size] of the parties, who arrive as a whole or not at all.
    party_size: Floats | float = 1.0
    shocks: Shocks | None = None
    choice: Choice | None = None  # `demand` is then what sells at these fares with all open
    stay_forecast: StayForecast | None = None
    # The revenue that a family's dearer classes lose when this product is opened too, by date,
    # product and period. `demand` is then what opening it adds to the family's sales.
    buy_down: Floats | None = None

    @cached_property
    def mean(self) -> Floats:
        """Expected requests by date and product."""
        return np.asarray(np.einsum("dpb->dp", self.demand))  # far quicker than a sum

    def for_dates(self, dates: slice) -> "Forecast":
        return self._with(
            lambda curves: curves[dates],
            lambda part: part.for_dates(dates),
            variance=self.variance[dates],
            fares=self.fares[dates],
        )

    def scaled(self, scale: Floats) -> "Forecast":
        """Multiply the demand of each date and product."""
        return self._with(
            lambda curves: curves * scale[..., None],
            lambda part: part.scaled(scale),
            variance=self.variance * scale**2,
        )

    def to_come(self, network: Network, days_to_go: Floats) -> "Forecast":
        """Drop the demand whose time has passed."""
        ahead = network.share_ahead(days_to_go)
        # Copies throughout, so that an optimizer cannot change the forecast of later days.
        return self._with(
            lambda curves: curves * ahead[:, None, :],
            lambda part: part.to_come(network, days_to_go),
            variance=self.thinned_variance(np.einsum("dpb,db->dp", self.demand, ahead)),
            fares=self.fares.copy(),
            show_chance=np.copy(self.show_chance),
        )

    def thinned_variance(self, mean: Floats) -> Floats:
        """The variance if each party is kept with the probability s that leaves this mean.

        It is s^2 V + s (1 - s) M k, for the variance V, mean M and `party_size` k of all demand.
        """
        share = np.minimum(ratio(mean, self.mean), 1)
        return np.asarray(
            share**2 * self.variance + (1 - share) * share * self.mean * self.party_size
        )

    def keeping(self, old: "Forecast", dates: Ints) -> "Forecast":
        """Put back an older forecast's demand on some dates."""
        mixed: dict[str, Any] = {}
        for name in (*CURVES, "variance", *PARTS):
            new, kept = getattr(self, name), getattr(old, name)
            if new is not None and kept is not None:
                mixed[name] = new.keeping(kept, dates) if name in PARTS else mix(new, kept, dates)
        return replace(self, **mixed)

    def _with(
        self, curves: Callable[[Floats], Floats], parts: Callable[[Part], Part], **others: Any
    ) -> "Forecast":
        """One change to all that is shaped like `demand`, and one to every optional part."""
        for names, change in ((CURVES, curves), (PARTS, parts)):
            for name in names:
                if (value := getattr(self, name)) is not None:
                    others[name] = change(value)
        return replace(self, **others)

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
                axes = ", ".join(["coming dates", "products", "periods"][: len(shape)])
                raise PolicyError(
                    f"the forecast's {name} has shape {np.shape(values)}, not {shape}: {axes}"
                )
            if not isinstance(values, np.ndarray):
                raise PolicyError(f"the forecast's {name} must be a NumPy array")
            network.check_amounts(f"the forecast's {name}", values)
        try:
            chance = np.broadcast_to(self.show_chance, (products, periods))
        except ValueError:
            raise PolicyError("the forecast's show_chance must be by product and period") from None
        if not (chance.min() >= 0 and chance.max() <= 1):
            raise PolicyError("the forecast's show_chance must lie between 0 and 1")
        party = np.asarray(self.party_size)
        if party.shape not in ((), (products,)) or not 0 < party.min() <= party.max() < np.inf:
            raise PolicyError("the forecast's party_size must be above 0, and by product")
        if self.buy_down is not None and not (
            np.shape(self.buy_down) == shapes["demand"] and np.isfinite(self.buy_down.sum())
        ):
            raise PolicyError("the forecast's buy_down must be finite, and shaped like its demand")
        if self.shocks:
            self.shocks.check()
        if self.choice:
            self.choice.check()

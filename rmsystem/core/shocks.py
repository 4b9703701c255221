"""A factor model of how a date's demand is correlated across products and booking periods."""

from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats, Ints, mix
from rmsystem.core.errors import PolicyError
from rmsystem.core.network import Network


@dataclass(frozen=True)
class Shocks:
    """Demand is its mean, plus `loadings @ z`, plus noise; each date has a standard normal z."""

    loadings: Floats  # by date, product, period and factor
    noise: Floats  # the variance of the rest, by date, product and period

    @property
    def variance(self) -> Floats:
        """The variance of the total demand over the periods, by date and product."""
        return np.asarray((self.loadings.sum(axis=2) ** 2).sum(axis=2) + self.noise.sum(axis=2))

    def for_dates(self, dates: slice) -> "Shocks":
        """Return the model for some of its dates."""
        return Shocks(self.loadings[dates], self.noise[dates])

    def to_come(self, network: Network, days_to_go: Floats) -> "Shocks":
        """Drop the demand whose time has passed."""
        ahead = network.share_ahead(days_to_go)
        return Shocks(self.loadings * ahead[:, None, :, None], self.noise * ahead[:, None, :])

    def scaled(self, scale: Floats) -> "Shocks":
        """Multiply the demand of each date and product."""
        return Shocks(self.loadings * scale[..., None, None], self.noise * scale[..., None] ** 2)

    def keeping(self, old: "Shocks", dates: Ints) -> "Shocks":
        """Put back an older model's loadings and noise on some dates."""
        return Shocks(mix(self.loadings, old.loadings, dates), mix(self.noise, old.noise, dates))

    def check(self) -> None:
        """Raise `PolicyError` if a loading or a variance is not finite."""
        if not np.isfinite(self.loadings.sum() + self.noise.sum()):
            raise PolicyError("the forecast's shocks are not finite")

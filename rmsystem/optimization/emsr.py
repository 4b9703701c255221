"""Expected marginal seat revenue (EMSR): protection levels for the classes of one resource."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.protocols import Optimizer
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.marginal_fares import MarginalFares
from rmsystem.optimization.requirements import require_no_moves
from rmsystem.optimization.solvers.nesting import littlewood, nest


@named("emsr-a")
@dataclass(frozen=True)
class EMSRa:
    """Set nested protection levels by EMSR-a, which adds up Littlewood's pairwise levels.

    The level against class j is the sum, over the higher-fare classes k, of the y_k at which fare_k
    * P(demand_k > y_k) = fare_j (Belobaba 1989). Demand is normal.
    """

    def check(self, network: Network) -> None:
        """Refuse one-way rentals, whose fee would be mistaken for a high fare."""
        require_no_moves(network, "emsr-a")

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        """Return EMSR-a protection levels for each day of each resource."""
        return nest(emsr_a, forecast, stock)


def emsr_a(fares: Floats, means: Floats, variances: Floats) -> Floats:
    """Return EMSR-a levels for all classes but the last, given the highest fare first."""
    levels = np.zeros_like(fares[..., 1:])
    for low in range(1, fares.shape[-1]):
        levels[..., low - 1] = littlewood(
            fares[..., :low], fares[..., low, None], means[..., :low], variances[..., :low]
        ).sum(axis=-1)
    return levels


@named("emsr-b")
@dataclass(frozen=True)
class EMSRb:
    """Set nested protection levels by EMSR-b, which aggregates the higher-fare classes.

    The level y against class j solves mean fare * P(total demand > y) = fare_j, over the classes
    above j, with their fares weighted by demand (Belobaba 1992). Demand is normal. If the forecast
    has shocks, the variance of the total includes the covariances.
    """

    def check(self, network: Network) -> None:
        """Refuse one-way rentals, whose fee would be mistaken for a high fare."""
        require_no_moves(network, "emsr-b")

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        """Return EMSR-b protection levels for each day of each resource."""
        return nest(emsr_b, forecast, stock, adds_up=True)


def emsr_b(fares: Floats, means: Floats, variances: Floats) -> Floats:
    """Return EMSR-b levels for all classes but the last, given the highest fare first."""
    mean, variance, revenue = (
        values[..., :-1].cumsum(axis=-1) for values in (means, variances, fares * means)
    )
    return littlewood(ratio(revenue, mean), fares[..., 1:], mean, variance)


@named("emsr-b-mr")
@dataclass(frozen=True)
class EMSRbMR(MarginalFares):
    """Run EMSR-b on marginal-revenue fares, for customers who buy down."""

    optimizer: Optimizer = field(default_factory=EMSRb, init=False, repr=False)

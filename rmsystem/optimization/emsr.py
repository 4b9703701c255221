"""Expected marginal seat revenue: protection levels for the classes of one resource."""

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
    """Nested protection levels that add up Littlewood's level for each dearer class.

    From Belobaba (1989).
    """

    def check(self, network: Network) -> None:
        require_no_moves(network, "emsr-a")

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        return nest(emsr_a, forecast, stock)


def emsr_a(fares: Floats, means: Floats, variances: Floats) -> Floats:
    levels = np.zeros_like(fares[..., 1:])
    for low in range(1, fares.shape[-1]):
        levels[..., low - 1] = littlewood(
            fares[..., :low], fares[..., low, None], means[..., :low], variances[..., :low]
        ).sum(axis=-1)
    return levels


@named("emsr-b")
@dataclass(frozen=True)
class EMSRb:
    """Nested protection levels from Littlewood's rule, with the dearer classes taken as one.

    Their demands are added up, at their demand-weighted mean fare (Belobaba 1992). If the
    forecast has shocks, the variance of the sum includes the covariances.
    """

    def check(self, network: Network) -> None:
        require_no_moves(network, "emsr-b")

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        return nest(emsr_b, forecast, stock, adds_up=True)


def emsr_b(fares: Floats, means: Floats, variances: Floats) -> Floats:
    mean, variance, revenue = (
        values[..., :-1].cumsum(axis=-1) for values in (means, variances, fares * means)
    )
    return littlewood(ratio(revenue, mean), fares[..., 1:], mean, variance)


@named("emsr-b-mr")
@dataclass(frozen=True)
class EMSRbMR(MarginalFares):
    """EMSR-b on marginal-revenue fares, for classes between which customers buy down."""

    optimizer: Optimizer = field(default_factory=EMSRb, init=False, repr=False)

from dataclasses import dataclass

from numpy.random import Generator

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.parts.limits import require_no_moves
from rmsystem.optimization.parts.nesting import littlewood, nest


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

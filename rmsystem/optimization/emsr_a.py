from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import Floats
from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.parts.limits import require_no_moves
from rmsystem.optimization.parts.nesting import littlewood, nest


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

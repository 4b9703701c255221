from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.unconstraining.smoothing import check_constants, project


@dataclass(frozen=True)
class SES:
    """Project each curve by single exponential smoothing of its booking rate.

    level += alpha * open share * (rate - level), so a closed period changes nothing.

    >>> SES(alpha=0.1).unconstrain(Curves([[7, 7, 7, 6, 6, 0]], [[1, 1, 1, 1, 1, 0]])).demand
    array([39.81])
    """

    alpha: float | None = None

    def __post_init__(self) -> None:
        check_constants(alpha=self.alpha)

    def unconstrain(self, curves: Curves) -> Unconstrained:
        return project(curves, ses_rates, self.alpha)


@compiled
def ses_rates(sales: Floats, open: Floats, days: Floats, constants: Floats) -> Floats:
    rates = np.empty((len(constants), *sales.shape))
    for curve in range(len(sales)):
        start = opening_rate(sales[curve], open[curve], days)
        for row in range(len(constants)):
            alpha, level = constants[row, 0], start
            for period in range(len(days)):
                rates[row, curve, period] = level
                level += alpha * (sales[curve, period] / days[period] - level * open[curve, period])
    return rates


@compiled
def opening_rate(sales: Floats, open: Floats, days: Floats) -> float:
    """The rate over the first whole period's worth of open time: a sliver alone is too noisy."""
    sold = share = time = 0.0
    for period in range(len(days)):
        sold += sales[period]
        share += open[period]
        time += open[period] * days[period]
        if share >= 1:
            break
    return sold / time if time > 0 else 0.0

from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.unconstraining.smoothing import check_constants, project


@dataclass(frozen=True)
class Croston:
    """Project each curve by smoothing the size of sales and the open time between them.

    rate = smoothed size / smoothed interval (Croston 1972). Both start at their first values.

    >>> Croston(alpha=0.1).unconstrain(Curves([[0, 4, 0, 0, 6, 0, 0]], [[1] * 6 + [0]])).demand
    array([12.])
    """

    alpha: float | None = None

    def __post_init__(self) -> None:
        check_constants(alpha=self.alpha)

    def unconstrain(self, curves: Curves) -> Unconstrained:
        return project(curves, croston_rates, self.alpha)


@compiled
def croston_rates(sales: Floats, open: Floats, days: Floats, constants: Floats) -> Floats:
    rates = np.zeros((len(constants), *sales.shape))
    for row in range(len(constants)):
        alpha = constants[row, 0]
        for curve in range(len(sales)):
            size = interval = waited = 0.0
            for period in range(len(days)):
                if interval > 0:
                    rates[row, curve, period] = size / interval
                waited += open[curve, period] * days[period]
                sold = sales[curve, period]
                if sold == 0:
                    continue
                if interval == 0:
                    size, interval = sold, waited
                    rates[row, curve, : period + 1] = size / interval
                size += alpha * (sold - size)
                interval += alpha * (waited - interval)
                waited = 0.0
    return rates

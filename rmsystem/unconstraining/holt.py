from dataclasses import KW_ONLY, dataclass

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import WHOLLY_OPEN, Curves, Unconstrained
from rmsystem.core.registry import named
from rmsystem.unconstraining.models.filling import fill
from rmsystem.unconstraining.models.smoothing import check_constants, missed_demand, span


@named("holt")
@dataclass(frozen=True)
class Holt:
    """Project each curve's cumulative sales by double exponential smoothing.

    As in Queenan et al. (2007), the trend starts at the curve's mean rate, only wholly open
    periods teach it, and demand is at least the sales.

    >>> Holt().unconstrain(Curves([[5, 5, 5, 1, 0]], [[1, 1, 1, 0.2, 0]])).demand
    array([25.])
    """

    alpha: float | None = None
    _: KW_ONLY
    beta: float | None = None

    def __post_init__(self) -> None:
        check_constants(alpha=self.alpha, beta=self.beta)

    def unconstrain(self, curves: Curves) -> Unconstrained:
        return DampedHolt(self.alpha, beta=self.beta, phi=1).unconstrain(curves)


@named("damped-holt")
@dataclass(frozen=True)
class DampedHolt:
    """Holt's method with a trend that shrinks by `phi` each period.

    A fitted `phi` lies between 0.8 and 0.98.
    """

    alpha: float | None = None
    _: KW_ONLY
    beta: float | None = None
    phi: float | None = None

    def __post_init__(self) -> None:
        check_constants(alpha=self.alpha, beta=self.beta, phi=self.phi)

    def unconstrain(self, curves: Curves) -> Unconstrained:
        ranges = span(self.alpha, low=0), span(self.beta, low=0), span(self.phi, 0.8, 0.98)
        known = np.asarray(curves.open.max(axis=1) >= WHOLLY_OPEN)
        return fill(curves, missed_demand(curves, holt, *ranges), known)


@compiled
def holt(sales: Floats, open: Floats, days: Floats, constants: Floats) -> tuple[Floats, Floats]:
    errors, missed = np.zeros(constants[:, 0].shape), np.zeros(constants[:, 0].shape)
    for curve in range(len(sales)):
        alpha, beta, phi = constants[curve, 0], constants[curve, 1], constants[curve, 2]
        teaches = open[curve] >= WHOLLY_OPEN
        mean_rate = sales[curve][teaches].sum() / max(days[teaches].sum(), 1e-300)
        level, trend, sold = np.zeros(len(alpha)), np.full(len(alpha), mean_rate), 0.0
        error_sum, unseen = errors[curve], missed[curve]
        for period, length in enumerate(days):
            sold += sales[curve, period]
            for k in range(len(alpha)):
                trend[k] *= phi[k]
                level[k] += trend[k] * length
            if teaches[period]:
                for k in range(len(alpha)):
                    error = sold + unseen[k] - level[k]
                    error_sum[k] += error**2
                    level[k] += alpha[k] * error
                    trend[k] += alpha[k] * beta[k] * error / length
            else:
                for k in range(len(alpha)):
                    unseen[k] = max(unseen[k], level[k] - sold)
    return errors, missed

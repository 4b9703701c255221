import math
from dataclasses import dataclass
from typing import ClassVar

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.compiling import compiled
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import NotConverged, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.averaging import Averaging
from rmsystem.unconstraining.models.filling import all_closed, check_open_totals
from rmsystem.unconstraining.models.normal import hazard, log_tail

MAX_ITERATIONS = 1_000
TOLERANCE = 1e-7


@named("pd")
@dataclass(frozen=True)
class ProjectionDetruncation:
    """Like EM, but give a closed curve a quantile of the demand above its sales.

    P(demand > estimate) = tau * P(demand > sales), so 0.5 takes the conditional median and less
    takes more (Weatherford and Pölt 2002). Its deviation is that of the filled-in values.
    """

    tau: float = 0.5
    needs_curves: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require(0 < self.tau < 1, "tau must lie between 0 and 1")

    def unconstrain(self, curves: Curves) -> Unconstrained:
        if curves.closed.all():
            return all_closed(curves.totals)
        check_open_totals(curves.closed)
        demand, sd, converged = detruncate(curves.totals, curves.closed, self.tau)
        if not converged:
            fall_back(NotConverged("projection did not settle, so averaging is used; raise tau"))
            return Averaging().unconstrain(curves)
        return Unconstrained(demand, fitted=(float(demand.mean()), sd))


@compiled
def detruncate(sales: Floats, closed: Bools, tau: float) -> tuple[Floats, float, bool]:
    demand = sales.copy()
    to_sample_sd = math.sqrt(len(sales) / max(len(sales) - 1, 1))
    mean, sd = sales.mean(), sales.std() * to_sample_sd
    scale = mean + sd
    for _ in range(MAX_ITERATIONS):
        if sd <= TOLERANCE * scale:
            return demand, sd, True
        if sd > 1e3 * scale:
            break
        for curve in range(len(sales)):
            if closed[curve]:
                demand[curve] = mean + sd * tail_quantile((sales[curve] - mean) / sd, tau)
        last_mean, last_sd = mean, sd
        mean, sd = demand.mean(), demand.std() * to_sample_sd
        if abs(mean - last_mean) + abs(sd - last_sd) <= TOLERANCE * scale:
            return demand, sd, True
    return demand, sd, False


@compiled
def tail_quantile(z: float, tau: float) -> float:
    """The x with P(Z > x) = tau * P(Z > z), by Newton's method."""
    target, x = math.log(tau) + log_tail(z), max(z, 0.0)
    for _ in range(100):
        step = (log_tail(x) - target) / hazard(x)
        x += step
        if abs(step) < 1e-6:
            break
    return x

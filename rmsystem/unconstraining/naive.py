from dataclasses import dataclass

from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.registry import named
from rmsystem.unconstraining.ses import SES


@named("naive")
@dataclass(frozen=True)
class Naive:
    """Repeat the last open period's rate of sales.

    >>> Naive().unconstrain(Curves([[9, 2, 0, 0]], [[1, 1, 0, 0]])).demand
    array([15.])
    """

    def unconstrain(self, curves: Curves) -> Unconstrained:
        return SES(alpha=1).unconstrain(curves)

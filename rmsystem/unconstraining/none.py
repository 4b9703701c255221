from dataclasses import dataclass
from typing import ClassVar

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.registry import named


@named("none")
@dataclass(frozen=True)
class SalesOnly:
    """Take sales for demand. This is what starts the spiral-down."""

    needs_curves: ClassVar[bool] = False

    def unconstrain(self, curves: Curves) -> Unconstrained:
        return Unconstrained(curves.totals)

    def _by_row(self, totals: Floats, closed: Bools) -> tuple[Floats, Floats]:
        return totals, 0 * totals

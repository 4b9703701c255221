from dataclasses import dataclass

from rmsystem.core.curves import Curves, Unconstrained


@dataclass(frozen=True)
class SalesOnly:
    """Take sales for demand. This is what starts the spiral-down."""

    def unconstrain(self, curves: Curves) -> Unconstrained:
        return Unconstrained(curves.totals)

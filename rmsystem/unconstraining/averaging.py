from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.registry import named
from rmsystem.unconstraining.parts.filling import all_closed, check_open_totals


@named("averaging")
@dataclass(frozen=True)
class Averaging:
    """Raise each closed curve to the mean of the open ones (Weatherford and Pölt 2002).

    >>> Averaging().unconstrain(Curves.from_totals([10, 20, 12, 18], [0, 0, 1, 1])).demand
    array([10., 20., 15., 18.])
    """

    needs_curves: ClassVar[bool] = False

    def unconstrain(self, curves: Curves) -> Unconstrained:
        totals, closed = curves.totals, curves.closed
        if closed.all():
            return all_closed(curves.totals)
        check_open_totals(curves.closed)
        return Unconstrained(np.where(closed, np.maximum(totals, totals[~closed].mean()), totals))

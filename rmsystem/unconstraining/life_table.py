from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from rmsystem.core.arrays import Bools, Floats, ratio
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import TooLittleOpen, fall_back
from rmsystem.core.registry import named
from rmsystem.unconstraining.averaging import Averaging
from rmsystem.unconstraining.parts.filling import all_closed
from rmsystem.unconstraining.parts.normal import moments_above


@named("life-table")
@dataclass(frozen=True)
class LifeTable:
    """Fit a normal distribution to an actuarial life table of the totals.

    The normal quantile of the estimated distribution is regressed on each bin's right edge
    (van Ryzin and McGill 2000). A closed curve gets the conditional mean under that fit.
    """

    bins: int = 20
    needs_curves: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require(3 <= self.bins <= 10_000, "bins must be from 3 to 10,000")

    def unconstrain(self, curves: Curves) -> Unconstrained:
        totals, closed = curves.totals, curves.closed
        if not closed.any():
            return Unconstrained(totals)
        if closed.all():
            return all_closed(curves.totals)
        edges, survival = life_table(totals, closed, self.bins)
        usable = (survival > 0) & (survival < 1)
        if len(set(survival[usable])) < 2:
            fall_back(
                TooLittleOpen("too few open totals differ to fit a line, so averaging is used")
            )
            return Averaging().unconstrain(curves)
        x, z = edges[usable], -ndtri(survival[usable])
        sd = float(x.var() / np.mean((x - x.mean()) * z))
        mean = float(x.mean() - sd * z.mean())
        demand, variance = totals.copy(), np.zeros(len(totals))
        demand[closed], variance[closed] = np.transpose(
            [moments_above(sales, mean, sd) for sales in totals[closed]]
        )
        return Unconstrained(demand, variance, fitted=(mean, sd))


def life_table(totals: Floats, closed: Bools, bins: int) -> tuple[Floats, Floats]:
    """Each bin's right edge, and the chance of demand beyond it."""
    edges = np.linspace(totals.min(), totals.max(), bins + 1)[1:]
    which = np.searchsorted(edges[:-1], totals, side="right")
    ended, withdrawn = (np.bincount(which[rows], minlength=bins) for rows in (~closed, closed))
    at_risk = (ended + withdrawn)[::-1].cumsum()[::-1] - withdrawn / 2
    return edges, np.cumprod(1 - ratio(ended, at_risk))

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.special import stdtrit

from rmsystem.core.arrays import Floats
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.fallbacks import counting, note_pick
from rmsystem.core.protocols import Unconstrainer
from rmsystem.core.registry import named
from rmsystem.unconstraining.em import EM
from rmsystem.unconstraining.exposure import Exposure
from rmsystem.unconstraining.holt import Holt
from rmsystem.unconstraining.ses import SES

CANDIDATES: dict[str, Unconstrainer] = {
    "exposure": Exposure(),
    "holt": Holt(),
    "ses": SES(),
}
CONFIDENCE = 0.995
FEWEST_CURVES = 16  # fewer cannot tell the methods apart


@named("auto")
@dataclass(frozen=True)
class Auto:
    """Pick a method by hiding known sales and seeing which one best restores them.

    Half the curves at a time have their last open stretch hidden. A method's error is how far its
    estimate moves: for an open curve, its distance from the truth. Closed curves count too,
    because the open ones alone are the weak ones, and would favour methods that guess low.
    `exposure` holds until a later candidate is clearly better. Bare totals get `em`.
    """

    needs_curves: ClassVar[bool] = False

    def unconstrain(self, curves: Curves) -> Unconstrained:
        name = "em" if len(curves.days) == 1 else pick(curves)
        note_pick(name)
        return replace({"em": EM(), **CANDIDATES}[name].unconstrain(curves), method=name)


def pick(curves: Curves) -> str:
    best, *challengers = CANDIDATES
    if len(curves.sales) < FEWEST_CURVES or not curves.closed.any():
        return best
    halves = [hide(curves, half) for half in (0, 1)]
    with counting():  # what goes wrong in a trial is no fallback of the result
        errors = {
            name: squared_errors(method, curves, halves) for name, method in CANDIDATES.items()
        }
    for challenger in challengers:
        lead = errors[best] - errors[challenger]
        if lead.mean() > stdtrit(len(lead) - 1, CONFIDENCE) * lead.std(ddof=1) / np.sqrt(len(lead)):
            best = challenger
    return best


def hide(curves: Curves, half: int) -> Curves:
    """Close every second curve earlier, by a typical closure or half its open time if less."""
    typical = np.median(curves.closed_days[curves.closed].sum(axis=1))
    open_later = curves.open_days[:, ::-1].cumsum(axis=1)[:, ::-1]
    is_hidden = open_later - curves.open_days < np.minimum(typical, open_later[:, :1] / 2)
    is_hidden[1 - half :: 2] = False
    sales, open_share = curves.sales * ~is_hidden, curves.open * ~is_hidden
    return Curves(sales, open_share, curves.days, party_size=curves.party_size)


def squared_errors(method: Unconstrainer, curves: Curves, halves: list[Curves]) -> Floats:
    moved = -method.unconstrain(curves).demand
    for half, hidden in enumerate(halves):
        moved[half::2] += method.unconstrain(hidden).demand[half::2]
    return moved**2

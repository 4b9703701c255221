"""What an unconstrainer takes and what it returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.errors import InputError, PolicyError, require

WHOLLY_OPEN = 1 - 1e-9  # open time is a sum of fractions of days


class Curves:
    """Finished booking curves of one product, by curve and period, the earliest period first.

    `open` is the share of each period in which the product was on sale, and `days` the length
    of each period (1 by default). Sales are in units. Where customers come in parties,
    `party_size` is the mean size of the party that a unit is in, E[size^2] / E[size].

    >>> Curves([[18, 19, 13]], open=[[1, 1, 0.5]]).open_days.sum().item()
    2.5
    """

    def __init__(
        self, sales: ArrayLike, open: ArrayLike, days: ArrayLike = 1.0, *, party_size: float = 1.0
    ) -> None:
        require(1 <= party_size < np.inf, "party_size must be a number from 1 up")
        self.party_size = party_size
        self.sales: Floats = np.array(sales, dtype=float, order="C")
        self.open: Floats = np.array(open, dtype=float, order="C")
        require(
            self.sales.ndim == 2 and self.sales.size and self.sales.shape == self.open.shape,
            "sales and open must be tables of one shape: a row a curve, a column a period",
        )
        require(
            np.shape(days) in ((), self.sales.shape[1:]), "days must be one number, or one a period"
        )
        self.days: Floats = np.full(self.sales.shape[1], days, dtype=float)
        require(self.days.min() > 0, "every period must last more than 0 days")
        _every_cell((self.sales >= 0) & (self.sales < np.inf), "sales must be a number from 0 up")
        _every_cell((self.open >= 0) & (self.open <= 1), "open must be a share from 0 to 1")
        _every_cell((self.sales == 0) | (self.open > 0), "sales in a period that was never open")

    @classmethod
    def from_totals(cls, sales: ArrayLike, closed: ArrayLike) -> "Curves":
        """For the methods that need only each curve's total, and whether it closed."""
        require(np.isin(closed, (0, 1)).all(), "closed must be true or false, or 1 or 0")
        share = np.where(closed, 0.5, 1)  # for how long it was open is not known
        return cls(np.reshape(sales, (-1, 1)), share.reshape(-1, 1))

    @cached_property
    def totals(self) -> Floats:
        return np.asarray(self.sales.sum(axis=1))

    @cached_property
    def closed(self) -> Bools:
        """By curve: whether it was ever closed."""
        return np.asarray(self.open.min(axis=1) < WHOLLY_OPEN)

    @property
    def open_days(self) -> Floats:
        return self.open * self.days

    @property
    def closed_days(self) -> Floats:
        return (1 - self.open) * self.days


class CurvesByProduct:
    """The engine's records by curve, product and period, which need no checking."""

    def __init__(
        self, sales: Floats, open_days: Floats, days: Floats, offered: Bools, party_size: Floats
    ) -> None:
        self._party_size = party_size.tolist()
        self._sales, self._open, self._days, self._offered = sales, open_days / days, days, offered
        # By product and curve.
        self.totals: Floats = np.einsum("cpb->pc", sales, order="C")
        self.closed: Bools = np.einsum("cpb,pb->pc", self._open < WHOLLY_OPEN, offered, order="C")

    def __iter__(self) -> Iterator[Curves]:
        # A sale at the very instant of opening can close the product again.
        open = np.minimum(np.maximum(self._open, 1e-9 * (self._sales > 0)), 1)
        for product, end in enumerate(self._offered.sum(axis=1).tolist()):
            curves = Curves.__new__(Curves)
            curves.sales = self._sales[:, product, :end].copy()
            curves.open, curves.days = open[:, product, :end].copy(), self._days[:end].copy()
            curves.totals, curves.closed = self.totals[product], self.closed[product]
            curves.party_size = self._party_size[product]
            yield curves


def _every_cell(holds: Bools, cause: str) -> None:
    if not holds.all():
        row, period = np.argwhere(~holds)[0]
        raise InputError(f"row {row}, period {period}: {cause}")


@dataclass(frozen=True)
class Unconstrained:
    """The estimated demand of each curve, and the variance of each estimate."""

    demand: Floats
    variance: Floats | float = 0.0
    fitted: tuple[float, float] | None = None  # a method's own mean and deviation, if they differ
    method: str | None = None  # the one that was picked, where there was a choice

    def __post_init__(self) -> None:
        object.__setattr__(self, "demand", np.asarray(self.demand, dtype=float))

    @property
    def mean(self) -> float:
        return self.fitted[0] if self.fitted else float(self.demand.mean())

    @property
    def sd(self) -> float:
        """The deviation of demand. Filled-in values alone vary too little."""
        spread = np.sqrt(self.demand.var() + np.mean(self.variance))
        return self.fitted[1] if self.fitted else float(spread)


def checked(estimate: object, curves: Curves) -> Unconstrained:
    """Refuse what an unconstrainer returned, unless it can be used."""
    estimate = well_formed(estimate, curves)
    check_estimates(estimate.demand, estimate.variance)
    return estimate


def well_formed(estimate: object, curves: Curves) -> Unconstrained:
    if not isinstance(estimate, Unconstrained) or estimate.demand.shape != (len(curves.sales),):
        raise PolicyError("the unconstrainer must return Unconstrained, with one value a curve")
    return estimate


def check_estimates(demand: Floats, variance: Floats | float) -> None:
    for name, values in (("demand", demand), ("variance", np.asarray(variance))):
        if not 0 <= values.min() <= values.max() < np.inf:
            raise PolicyError(f"the unconstrainer's {name} is negative or not finite")

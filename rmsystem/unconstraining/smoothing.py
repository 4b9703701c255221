"""What the smoothing methods share: fitting their constants, and projecting closed time."""

from collections.abc import Callable

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.errors import require
from rmsystem.unconstraining.filling import fill

# (sales, open, days, constants) -> the daily rate expected before each period, by row of
# constants, curve and period.
Smoother = Callable[[Floats, Floats, Floats, Floats], Floats]

GRID = np.linspace(0.05, 1, 20)


def check_constants(**constants: float | None) -> None:
    for name, value in constants.items():
        require(value is None or 0 <= value <= 1, f"{name} must lie between 0 and 1")


def project(curves: Curves, smoother: Smoother, *constants: float | None) -> Unconstrained:
    """Sell at the smoothed rate through the closed time.

    A constant that is None is fitted to each curve, by least squares on one-step errors.
    """
    choices = [GRID if constant is None else [float(constant)] for constant in constants]
    grid = np.stack(np.meshgrid(*choices), axis=-1).reshape(-1, len(constants))
    rates = smoother(curves.sales, curves.open, curves.days, grid)
    errors = ((curves.sales - rates * curves.open_days) ** 2).sum(axis=2)
    best = rates[errors.argmin(axis=0), np.arange(len(curves.sales))]
    return fill(curves, (best * curves.closed_days).sum(axis=1), known=curves.open.sum(axis=1) > 0)

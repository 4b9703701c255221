"""What the smoothing methods share: fitting constants, and correcting for booking limits."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.curves import WHOLLY_OPEN, Curves, Unconstrained
from rmsystem.core.errors import require
from rmsystem.unconstraining.models.filling import fill
from rmsystem.unconstraining.models.foresight import CLEARLY


def closing_sales(curves: Curves) -> Floats:
    """Return the sales that reached a booking limit, by curve and period.

    A limit always closes a curve at a sale, whereas any other closing falls in a period with a sale
    only with probability 1 - exp(-rate * open time). If closings coincide with sales clearly more
    often than that, the last party of each closing period is taken to have caused it.
    """
    is_closing = (curves.open > 0) & (curves.open < WHOLLY_OPEN)
    is_closing[:, :-1] |= (curves.open[:, :-1] > 0) & (curves.open[:, 1:] == 0)
    rates = ratio(curves.sales.sum(axis=0) / curves.party_size, curves.open_days.sum(axis=0))
    probability = -np.expm1(-(rates * curves.open_days)[is_closing])
    excess = np.count_nonzero(curves.sales[is_closing]) - probability.sum()
    is_significant = excess > CLEARLY * np.sqrt(probability @ (1 - probability))
    # In a long history even a few limits are significant, though most closings had other causes.
    is_common = excess > (1 - probability).sum() / 3
    return np.asarray(
        np.minimum(curves.sales, curves.party_size) * (is_closing & is_significant & is_common)
    )


# A smoother takes sales, open shares, period lengths, and an array of smoothing constants by curve,
# constant and candidate. It returns the sum of squared one-step errors and the demand missed while
# closed, each by curve and candidate.
Smoother = Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats]]
Range = tuple[float, float]

POINTS = (21, 15, 7)  # grid points along each axis, for one, two and three free constants
ZOOMS = 3


def check_constants(**constants: float | None) -> None:
    """Raise `InputError` unless each smoothing constant is None or lies from 0 to 1."""
    for name, value in constants.items():
        require(value is None or 0 <= value <= 1, f"{name} must lie between 0 and 1")


def span(constant: float | None, low: float = 0.05, high: float = 1.0) -> Range:
    """Return the range to search for a constant: (low, high) if it is None, or else its value."""
    return (low, high) if constant is None else (constant, constant)


def missed_demand(curves: Curves, smoother: Smoother, *ranges: Range) -> Floats:
    """Return each curve's missed demand, projected with its own least-squares constants."""
    closed, missed = curves.closed, np.zeros(len(curves.sales))
    missed[closed] = least_squares(
        smoother, curves.sales[closed], curves.open[closed], curves.days, ranges
    )[1]
    return missed


def project_own_rate(curves: Curves, smoother: Smoother, *ranges: Range) -> Unconstrained:
    """Unconstrain with a smoother that also learns from the period in which a curve closed.

    A booking limit stops the clock at a sale, so n sales in a time T overstate the rate, and
    without bound for one early sale. Of N requests spread evenly over a horizon H, the unbiased
    estimate is N = H (n - 1) / T (inverse sampling, Haldane 1945). So the closing sale is hidden
    from the smoother, and then counts as the first of the projected requests. A curve that closed
    at its first sale has no such estimate, and takes the mean of the others.
    """
    closing = closing_sales(curves)
    if not closing.any():
        return fill(curves, missed_demand(curves, smoother, *ranges))
    before, hidden = Curves(curves.sales - closing, curves.open, curves.days), closing.sum(axis=1)
    missed = np.maximum(missed_demand(before, smoother, *ranges) - hidden, 0)
    return fill(
        curves, missed, known=curves.open.any(axis=1) & ((before.totals > 0) | (hidden == 0))
    )


def least_squares(
    smoother: Smoother, sales: Floats, open: Floats, days: Floats, ranges: tuple[Range, ...]
) -> tuple[Floats, Floats]:
    """Return each curve's smallest sum of squared errors, and the missed demand of that fit.

    The error has several local minima, so a grid search covers the whole range and then zooms in.
    """
    low, high = np.array(ranges, dtype=float).T[..., None]
    grid, step = _grid(tuple((low < high).ravel()))
    rows = np.arange(len(sales))
    centre, reach = np.tile((low + high) / 2, (len(sales), 1, 1)), (high - low) / 2
    for _ in range(ZOOMS if step else 1):
        constants = np.minimum(np.maximum(centre + reach * grid, low), high)
        errors, missed = smoother(sales, open, days, constants)
        best = errors.argmin(axis=1)
        centre, reach = constants[rows, :, best][..., None], reach * step
    return errors[rows, best], missed[rows, best]


@cache
def _grid(is_free: tuple[bool, ...]) -> tuple[Floats, float]:
    """Return points from -1 to 1, by constant and candidate, and the spacing between them."""
    if not any(is_free):
        return np.zeros((len(is_free), 1)), 0.0
    axis = np.linspace(-1, 1, POINTS[sum(is_free) - 1])
    points = np.meshgrid(*(axis if free else [0.0] for free in is_free), indexing="ij")
    return np.reshape(points, (len(is_free), -1)), float(axis[1] - axis[0])

"""Maximum likelihood for Poisson sales whose demand level is Gamma(k, k) across curves."""

import math

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled_in_place, subroutine

MAX_ITERATIONS = 2_000
MAX_SEARCHES = 20  # after this many, k only alternates between two values 1% apart
TOLERANCE = 1e-5
LOG_SHAPES = (math.log(0.5), math.log(1e5))  # from a CV of 1.4 to nearly Poisson


def gamma_poisson(totals: Floats, sales: Floats, open_days: Floats) -> tuple[Floats, float, bool]:
    """Return each bucket's booking rate, the shape k, and whether the fit converged.

    Args:
        totals: Sales by curve.
        sales: Sales by bucket of periods.
        open_days: The time on sale, by curve and bucket.
    """
    order = np.lexsort((open_days[:, -1], totals))  # so that equal curves reuse their logarithms
    rates, work = sales / open_days.sum(axis=0), (np.empty(len(totals)), np.empty(len(sales)))
    return rates, *_fit(totals[order], sales, open_days[order], rates, *work)


@compiled_in_place
def _fit(
    totals: Floats, sales: Floats, open_days: Floats, rates: Floats, expected: Floats, days: Floats
) -> tuple[float, bool]:
    """Improve `rates` in place. The last two arrays are room to work in, by curve and by bucket.

    Loops take a fifth as long to compile as NumPy's functions do.
    """
    shape, settled, searches = 1.0, True, 0
    for _ in range(MAX_ITERATIONS):
        for curve in range(len(totals)):
            expected[curve] = 0.0
            for bucket in range(len(rates)):
                expected[curve] += open_days[curve, bucket] * rates[bucket]
        # The search for k is the slowest step, so let the rates converge between searches.
        if settled and searches < MAX_SEARCHES:
            shape, searches = likeliest_shape(totals, expected), searches + 1
        mean_level = 0.0
        for curve in range(len(totals)):
            level = (shape + totals[curve]) / (shape + expected[curve])
            mean_level += level / len(totals)
            for bucket in range(len(rates)):
                days[bucket] = (days[bucket] if curve else 0.0) + level * open_days[curve, bucket]
        was_settled, settled = settled, True
        for bucket in range(len(rates)):
            last, rates[bucket] = rates[bucket], mean_level * sales[bucket] / days[bucket]
            settled = settled and abs(rates[bucket] - last) <= TOLERANCE * last
        if settled and was_settled:
            return shape, True
    return shape, False


@subroutine
def likeliest_shape(totals: Floats, expected: Floats) -> float:
    """Maximise the negative binomial likelihood of the totals, by bisection on its slope."""
    low, high = LOG_SHAPES
    for _ in range(10):
        middle = (low + high) / 2
        below, above = math.exp(middle - 0.001), math.exp(middle + 0.001)
        if log_likelihood(above, totals, expected) > log_likelihood(below, totals, expected):
            low = middle
        else:
            high = middle
    return math.exp((low + high) / 2)


@subroutine
def log_likelihood(shape: float, totals: Floats, expected: Floats) -> float:
    """Return the negative binomial log-likelihood, without the terms that are free of `shape`."""
    total, of_sales, of_expected = -len(totals) * math.lgamma(shape), 0.0, 0.0
    for curve in range(len(totals)):
        if curve == 0 or totals[curve] != totals[curve - 1]:
            of_sales = math.lgamma(shape + totals[curve]) - totals[curve] * math.log(shape)
        if curve == 0 or expected[curve] != expected[curve - 1]:
            of_expected = math.log1p(expected[curve] / shape)
        total += of_sales - (shape + totals[curve]) * of_expected
    return total

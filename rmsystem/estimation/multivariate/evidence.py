"""What one cell says of the mean of its normal demand."""

import math

from rmsystem.core.compiling import compiled
from rmsystem.core.curves import WHOLLY_OPEN
from rmsystem.estimation.multivariate.cells import AT_LEAST, EXACT
from rmsystem.unconstraining.models.normal import hazard, log_tail

NEGLIGIBLE = 16  # a term this far below the largest, in logs, ends a sum


@compiled
def evidence(
    kind: int, value: float, share: float, mean: float, variance: float
) -> tuple[float, float, float]:
    """The log-likelihood, its slope by the mean, and its negated curvature.

    With z the standardised demand, these are E[z] / sd and (1 - Var z) / variance, given the cell.
    """
    sd = math.sqrt(variance)
    z = (value - mean) / sd
    if kind == EXACT:
        return -(z * z + math.log(2 * math.pi * variance)) / 2, z / sd, 1 / variance
    if kind == AT_LEAST:
        log_chance, first, second = _above(z)
    elif share >= WHOLLY_OPEN:
        log_chance, first, second = _count(value, mean, sd)
    else:
        log_chance, first, second = _thinned(value, share, mean, sd)
    return log_chance, first / sd, min(max(1 - second + first * first, 0.0), 1.0) / variance


@compiled
def _above(z: float) -> tuple[float, float, float]:
    """The log chance that a standard normal exceeds z, and its first two moments if it does."""
    excess = hazard(z)
    return log_tail(z), excess, 1 + z * excess


@compiled
def _count(count: float, mean: float, sd: float) -> tuple[float, float, float]:
    """The same, for demand that rounds to the count."""
    low, high = (count - 0.5 - mean) / sd, (count + 0.5 - mean) / sd
    if count == 0:
        log_chance, first, second = _above(-high)
        return log_chance, -first, second
    sign = 1.0 if count > mean else -1.0  # mirrored, since only the upper tail keeps its digits
    near, far = _above(min(sign * low, sign * high)), _above(max(sign * low, sign * high))
    beyond = min(math.exp(far[0] - near[0]), 1 - 1e-15)
    return (
        near[0] + math.log1p(-beyond),
        sign * (near[1] - beyond * far[1]) / (1 - beyond),
        (near[2] - beyond * far[2]) / (1 - beyond),
    )


@compiled
def _thinned(sales: float, share: float, mean: float, sd: float) -> tuple[float, float, float]:
    """The same, where each request was seen with chance `share`: a sum over the true count.

    It holds even if the sales themselves closed the product, up to a constant factor.
    """
    heard = share * share / ((sales + 1) * (1 - share))  # the precision of sales / share
    precision = heard + 1 / (sd * sd)
    likeliest = max(sales, math.floor((heard * sales / share + mean / (sd * sd)) / precision + 0.5))
    stride = max(1.0, math.floor(0.1 / math.sqrt(precision)))  # a wide sum is smooth
    constant = sales * math.log(share) - math.lgamma(sales + 1) + math.log(stride)
    top, total, first, second = -math.inf, 0.0, 0.0, 0.0
    for step in (stride, -stride):
        count = likeliest + min(step, 0.0)
        while count >= sales:
            log_term, z, square = _count(count, mean, sd)
            missed = count - sales
            log_term += math.lgamma(count + 1) - math.lgamma(missed + 1)
            log_term += missed * math.log1p(-share)
            if not log_term > top - NEGLIGIBLE:
                break
            if log_term > top:
                scale, top = math.exp(top - log_term), log_term
                total, first, second = total * scale, first * scale, second * scale
            term = math.exp(log_term - top)
            total, first, second = total + term, first + term * z, second + term * square
            count += step
    return constant + top + math.log(total), first / total, second / total

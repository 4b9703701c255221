"""The log-likelihood of one cell and its derivatives, for each kind of censoring."""

import math

from rmsystem.core.compiling import compiled
from rmsystem.core.curves import WHOLLY_OPEN
from rmsystem.estimation.multivariate.cells import AT_LEAST, EXACT
from rmsystem.unconstraining.models.normal import hazard, log_tail

NEGLIGIBLE = 16  # a sum stops at a term whose logarithm is this far below the largest


@compiled
def evidence(
    kind: int, value: float, share: float, mean: float, variance: float
) -> tuple[float, float, float]:
    """Return a cell's log-likelihood, and its first and negated second derivatives in `mean`.

    With z the standardised demand, the derivatives are E[z] / sd and (1 - Var z) / variance,
    conditional on the observation.
    """
    sd = math.sqrt(variance)
    z = (value - mean) / sd
    if kind == EXACT:
        return -(z * z + math.log(2 * math.pi * variance)) / 2, z / sd, 1 / variance
    if kind == AT_LEAST:
        log_prob, first, second = _above(z)
    elif share >= WHOLLY_OPEN:
        log_prob, first, second = _count(value, mean, sd)
    else:
        log_prob, first, second = _thinned(value, share, mean, sd)
    return log_prob, first / sd, min(max(1 - second + first * first, 0.0), 1.0) / variance


@compiled
def _above(z: float) -> tuple[float, float, float]:
    """Return log P(Z > z), E[Z | Z > z] and E[Z^2 | Z > z] for a standard normal Z."""
    excess = hazard(z)
    return log_tail(z), excess, 1 + z * excess


@compiled
def _count(count: float, mean: float, sd: float) -> tuple[float, float, float]:
    """Return the log probability that demand rounds to `count`, and E[Z] and E[Z^2] if so."""
    low, high = (count - 0.5 - mean) / sd, (count + 0.5 - mean) / sd
    if count == 0:
        log_prob, first, second = _above(-high)
        return log_prob, -first, second
    sign = 1.0 if count > mean else -1.0  # mirror, since only the upper tail is precise
    near, far = _above(min(sign * low, sign * high)), _above(max(sign * low, sign * high))
    beyond = min(math.exp(far[0] - near[0]), 1 - 1e-15)
    return (
        near[0] + math.log1p(-beyond),
        sign * (near[1] - beyond * far[1]) / (1 - beyond),
        (near[2] - beyond * far[2]) / (1 - beyond),
    )


@compiled
def _thinned(sales: float, share: float, mean: float, sd: float) -> tuple[float, float, float]:
    """Return the same as `_count`, when each request was observed with probability `share`.

    It sums over the true count. The result holds up to a constant factor even if the sales
    themselves closed the product.
    """
    data_precision = share * share / ((sales + 1) * (1 - share))  # of the estimate sales / share
    precision = data_precision + 1 / (sd * sd)
    mode = max(
        sales, math.floor((data_precision * sales / share + mean / (sd * sd)) / precision + 0.5)
    )
    stride = max(1.0, math.floor(0.1 / math.sqrt(precision)))  # a wide sum can skip terms
    constant = sales * math.log(share) - math.lgamma(sales + 1) + math.log(stride)
    top, total, first, second = -math.inf, 0.0, 0.0, 0.0
    for step in (stride, -stride):
        count = mode + min(step, 0.0)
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

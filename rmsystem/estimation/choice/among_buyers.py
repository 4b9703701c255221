"""Step 1 of Newman et al. (2014): the logit model of choice, conditional on a purchase."""

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.estimation.choice.fit import Fit, without
from rmsystem.estimation.choice.identification import apart_from, copies, invert, statements
from rmsystem.estimation.choice.logit import Logit
from rmsystem.estimation.choice.newton import Point, maximise
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows


def fit_among_buyers(
    windows: Windows, reference: int | None = None, start: Floats | None = None
) -> Fit:
    """Fit the product constants and attribute slopes to the choices of those who bought.

    The log-likelihood is sum z_j log(exp(V_j) / sum exp(V)) for sales z and utilities V, and is
    concave (McFadden, 1974). The constant at index `reference`, by default the best seller's, is
    fixed at 0. So is the no-purchase constant, which does not enter this likelihood.
    """
    logit = Logit(windows.where(windows.sold > 0))
    reference = windows.best_seller if reference is None else reference
    free = apart_from(np.ones(len(windows.terms), bool), [NO_PURCHASE, reference])
    variation = logit.variation(with_no_purchase=False)
    copied = copies(variation, free)
    free = apart_from(free, list(copied))

    def objective(coefficients: Floats) -> Point:
        choices = logit.at(coefficients)
        return Point(choices.log_likelihood, choices.gradient, choices.covariance(logit.sold))

    start = np.zeros(len(free)) if start is None else np.where(free, start, 0)
    optimum = maximise(objective, start, free, variation)
    covariance, flat = invert(optimum.point.information, variation * logit.sold.sum(), free)
    unidentified = statements(windows, copied, flat)
    return Fit(
        optimum.coefficients,
        without(covariance, list(unidentified)),
        optimum.point.value,
        unidentified,
        converged=optimum.converged,
    )

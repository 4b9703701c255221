"""Standard errors for the second step, whose own Hessian leaves out the error of the first."""

from dataclasses import replace

import numpy as np

from rmsystem.estimation.choice.fit import Fit
from rmsystem.estimation.choice.identification import UNKNOWN
from rmsystem.estimation.choice.two_step import fit_two_step
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows

DRAWS = 200
FEWEST_WINDOWS = 30
TAIL = 0.025
TIE = 1e-6


def bootstrap(
    windows: Windows, fit: Fit, reference: int, rng: np.random.Generator, draws: int = DRAWS
) -> Fit:
    """Draw the data afresh and redo both steps.

    If the draws with no finite constant fill a tail of the 95% interval, it is not identified.
    """
    if NO_PURCHASE in fit.unidentified:
        return fit
    constants, rates, lost = [], [], 0
    for _ in range(draws):
        drawn = _resample(windows, rng)
        again = None
        if reference not in drawn.unsold:
            again = fit_two_step(drawn, reference, fit.coefficients, margin=TIE)
        if again is not None and NO_PURCHASE not in again.unidentified:
            constants.append(again.coefficients[NO_PURCHASE])
            rates.append(np.where(drawn.by_group(drawn.duration) > 0, again.rates, np.nan))
        elif (lost := lost + 1) > TAIL * draws:
            doubt = f"{UNKNOWN}: over {TAIL:.1%} of bootstrap samples give no finite constant"
            return replace(fit, unidentified={NO_PURCHASE: doubt} | fit.unidentified)
    covariance = fit.covariance.copy()
    covariance[NO_PURCHASE, NO_PURCHASE] = np.var(constants, ddof=1)
    errors = np.ma.masked_invalid(rates).std(axis=0, ddof=1).filled(np.nan)
    return replace(fit, covariance=covariance, rate_errors=np.where(fit.rates > 0, errors, np.nan))


def _resample(windows: Windows, rng: np.random.Generator) -> Windows:
    """A window that is drawn twice counts as one that lasted twice as long and sold double.

    A few windows cannot show their own spread, so there each count of sales is drawn as Poisson.
    """
    count = len(windows.duration)
    if count < FEWEST_WINDOWS:
        return replace(windows, sales=rng.poisson(windows.sales) * 1.0)
    times = np.bincount(rng.integers(count, size=count), minlength=count)
    sales, duration = windows.sales * times[:, None], windows.duration * times
    return replace(windows, sales=sales, duration=duration).where(times > 0)

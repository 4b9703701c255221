"""The two-step method of Newman, Ferguson, Garrow and Jacobs (2014), and its bootstrap."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from rmsystem.core.arrays import Floats
from rmsystem.estimation.choice.among_buyers import fit_among_buyers
from rmsystem.estimation.choice.fit import Arrivals, Fit, fixed_part, without
from rmsystem.estimation.choice.identification import (
    LIKELY,
    UNKNOWN,
    apart_from,
    copies,
    why_unbounded,
)
from rmsystem.estimation.choice.logit import Logit
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows

# These are values of minus the mean log odds of a purchase. The two ends stand for the limits in
# which all arrivals buy and almost none do.
GRID = np.r_[-30, -12, -9, np.arange(-6, 7), 9, 12, 30]


def fit_two_step(
    windows: Windows,
    reference: int | None = None,
    start: Floats | None = None,
    margin: float = LIKELY,
) -> Fit:
    """Fit the choice among buyers, and then fit the no-purchase constant to each window's sales.

    The constant is reported as unbounded if an infinite value comes within `margin` of the maximum
    log-likelihood. That test treats the first step as exact. `bootstrap` does not, and it adds the
    standard errors of the constant and the arrival rates.
    """
    reference = windows.best_seller if reference is None else reference
    first = fit_among_buyers(windows, reference, start)
    logit = Logit(windows.on_sale())
    inclusive = logit.at(first.coefficients).log_odds
    no_purchase, reason = _second_step(logit, inclusive, margin)
    if gaps := missing_from_step_one(logit, first, reference):
        names = ", ".join(repr(windows.terms[term]) for term in gaps)
        reason = f"{UNKNOWN}: the second step needs {names} from the first"
    arrivals = Arrivals(logit, inclusive - no_purchase)
    return Fit(
        np.r_[no_purchase, first.coefficients[1:]],
        without(first.covariance, [NO_PURCHASE]),
        first.log_likelihood + arrivals.log_likelihood + fixed_part(windows),
        ({NO_PURCHASE: reason} if reason else {}) | first.unidentified,
        arrivals.rates,
        np.full(windows.groups, np.nan),
        first.converged,
    )


def _second_step(logit: Logit, inclusive: Floats, margin: float) -> tuple[float, str | None]:
    """Return the best no-purchase constant, and the reason why it is unbounded, if it is.

    `inclusive` is each window's inclusive value, log(sum exp(V)). The likelihood is not concave in
    the constant, so a grid search comes before the refinement.
    """

    def loss(no_purchase: float) -> float:
        return -Arrivals(logit, inclusive - no_purchase).log_likelihood

    grid = np.average(inclusive, weights=logit.sold) + GRID
    losses = np.array([loss(point) for point in grid])
    at = 1 + losses[1:-1].argmin()
    best = minimize_scalar(loss, bounds=(grid[at - 1], grid[at + 1]), method="bounded")
    return float(best.x), why_unbounded(*(losses[[0, -1]] < best.fun + margin))


def missing_from_step_one(logit: Logit, first: Fit, reference: int) -> list[int]:
    """Return the terms that step 1 leaves unidentified but that step 2 needs to compare offers."""
    windows, gaps = logit.windows, [term for term in first.unidentified if term != NO_PURCHASE]
    if not gaps:
        return []
    free = apart_from(np.ones(len(windows.terms), bool), [reference])
    absorbed = copies(logit.variation(with_no_purchase=True), free)
    return [term for term in gaps if term not in absorbed and term not in windows.unsold]


DRAWS = 200
FEWEST_WINDOWS = 30
TAIL = 0.025
TIE = 1e-6


def bootstrap(
    windows: Windows, fit: Fit, reference: int, rng: np.random.Generator, draws: int = DRAWS
) -> Fit:
    """Add standard errors for the no-purchase constant and the rates, by refitting to resamples.

    The constant is reported as unidentified if the resamples with no finite estimate would fill one
    tail of the 95% confidence interval.
    """
    if NO_PURCHASE in fit.unidentified:
        return fit
    constants, rates, failed = [], [], 0
    for _ in range(draws):
        drawn = _resample(windows, rng)
        refit = None
        if reference not in drawn.unsold:
            refit = fit_two_step(drawn, reference, fit.coefficients, margin=TIE)
        if refit is not None and NO_PURCHASE not in refit.unidentified:
            constants.append(refit.coefficients[NO_PURCHASE])
            rates.append(np.where(drawn.by_group(drawn.duration) > 0, refit.rates, np.nan))
        elif (failed := failed + 1) > TAIL * draws:
            reason = f"{UNKNOWN}: over {TAIL:.1%} of bootstrap samples give no finite constant"
            return replace(fit, unidentified={NO_PURCHASE: reason} | fit.unidentified)
    covariance = fit.covariance.copy()
    covariance[NO_PURCHASE, NO_PURCHASE] = np.var(constants, ddof=1)
    errors = np.ma.masked_invalid(rates).std(axis=0, ddof=1).filled(np.nan)
    return replace(fit, covariance=covariance, rate_errors=np.where(fit.rates > 0, errors, np.nan))


def _resample(windows: Windows, rng: np.random.Generator) -> Windows:
    """Resample windows with replacement. One that is drawn twice has double duration and sales.

    A small number of windows cannot show the sampling variance, so in that case each count of sales
    is drawn from a Poisson distribution instead.
    """
    count = len(windows.duration)
    if count < FEWEST_WINDOWS:
        return replace(windows, sales=rng.poisson(windows.sales) * 1.0)
    times = np.bincount(rng.integers(count, size=count), minlength=count)
    sales, duration = windows.sales * times[:, None], windows.duration * times
    return replace(windows, sales=sales, duration=duration).where(times > 0)

"""Maximum likelihood for all coefficients at once: equation 11 of Newman et al. (2014).

The number of sales in a window also carries information on price sensitivity, which the two-step
method does not use.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Bools, Floats, ratio
from rmsystem.estimation.choice.fit import Arrivals, Fit, fixed_part, without
from rmsystem.estimation.choice.identification import (
    LIKELY,
    apart_from,
    copies,
    invert,
    statements,
    why_unbounded,
)
from rmsystem.estimation.choice.logit import Choices, Logit
from rmsystem.estimation.choice.newton import TOLERANCE, OptimizeResult, Point, maximise
from rmsystem.estimation.choice.two_step import GRID, fit_two_step, missing_from_step_one
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows


class Prior(NamedTuple):
    """A multivariate normal prior on the coefficients."""

    mean: Floats  # [term]
    precision: Floats  # [term, term], the inverse of the covariance; 0 is a flat prior


def fit_joint(
    windows: Windows,
    reference: int | None = None,
    start: Floats | None = None,
    prior: Prior | None = None,
    tolerance: float = TOLERANCE,
) -> Fit:
    """Fit all coefficients and arrival rates together, by Newton's method.

    Args:
        windows: The offers and their sales.
        reference: The index of the coefficient that keeps its starting value. By default it is the
            best seller's constant.
        start: The starting coefficients. By default they are the prior's mean if there is a prior,
            and otherwise the two-step fit.
        prior: If given, the result is the posterior mode and covariance.
        tolerance: The stopping threshold of `maximise`. A value of 0.01 stops within about a tenth
            of a standard error of the maximum.
    """
    reference = windows.best_seller if reference is None else reference
    logit, terms = Logit(windows.on_sale()), len(windows.terms)
    if start is None:
        start = _two_step_start(logit, reference) if prior is None else prior.mean
    belief = prior or Prior(np.zeros(terms), np.zeros((terms, terms)))
    sales = max(logit.sold.sum(), 1)
    variation = logit.variation(with_no_purchase=True) + belief.precision / sales
    free = apart_from(np.ones(terms, bool), [reference])
    no_prior = free & (np.diag(belief.precision) == 0)
    copied = copies(variation, no_prior)
    free, no_prior = (apart_from(mask, list(copied)) for mask in (free, no_prior))

    def posterior(coefficients: Floats) -> Point:
        value, gradient, information = likelihood(logit, coefficients)
        pull = belief.precision @ (belief.mean - coefficients)
        penalty = float(pull @ (belief.mean - coefficients)) / 2
        return Point(value - penalty, gradient + pull, information + belief.precision)

    optimum = maximise(posterior, start, free, variation, tolerance)
    choices = logit.at(optimum.coefficients)
    arrivals = Arrivals(logit, choices.log_odds)
    information = _information(logit, choices, arrivals, surprise=0.0) + belief.precision
    # A prior identifies the terms that it covers, however small its share of the information.
    has_prior = np.outer(~no_prior, ~no_prior)
    possible = np.where(has_prior, information, np.outer(no_prior, no_prior) * variation * sales)
    covariance, flat = invert(information, possible, free)
    unidentified = statements(windows, copied, flat)
    if prior is None and (reason := _unidentified_because(logit, optimum, free, variation)):
        unidentified |= {NO_PURCHASE: reason} | _known_only_by_volume(logit, free)
    # A rate is sales divided by exposure, so its variance has a part from each.
    by_term = ratio(_exposure_gradient(logit, choices, arrivals), arrivals.group_sales)
    variance = ratio(1, arrivals.group_sales, np.nan) + (by_term * (covariance @ by_term)).sum(
        axis=0
    )
    return Fit(
        optimum.coefficients,
        without(covariance, list(unidentified)),
        choices.log_likelihood + arrivals.log_likelihood + fixed_part(windows),
        unidentified,
        arrivals.rates,
        arrivals.rates * np.sqrt(variance) * (np.nan if NO_PURCHASE in unidentified else 1),
        optimum.converged,
    )


def likelihood(logit: Logit, coefficients: Floats) -> Point:
    """Return the profile log-likelihood and its derivatives, maximised over the arrival rates."""
    choices = logit.at(coefficients)
    arrivals = Arrivals(logit, choices.log_odds)
    surprise = (logit.sold - arrivals.expected_sales) * (1 - arrivals.buying)
    return Point(
        choices.log_likelihood + arrivals.log_likelihood,
        choices.gradient + choices.odds_gradient @ surprise,
        _information(logit, choices, arrivals, surprise),
    )


def _information(
    logit: Logit, choices: Choices, arrivals: Arrivals, surprise: Floats | float
) -> Floats:
    """Return the negative Hessian of the profile log-likelihood.

    `surprise` is each window's residual sales times its no-purchase probability. Setting it to 0
    gives a matrix that is always positive semidefinite.
    """
    curvature = arrivals.expected_sales * (1 - arrivals.buying) ** 2 + surprise * arrivals.buying
    by_term = _exposure_gradient(logit, choices, arrivals)
    lost_to_rates = ratio(by_term, arrivals.group_sales) @ by_term.T
    return choices.covariance(logit.sold - surprise) + choices.outer(curvature) - lost_to_rates


def _exposure_gradient(logit: Logit, choices: Choices, arrivals: Arrivals) -> Floats:
    """Return the derivatives of expected sales at fixed arrival rates, by term and group."""
    response = arrivals.expected_sales * (1 - arrivals.buying)
    return np.array([logit.windows.by_group(row * response) for row in choices.odds_gradient])


def _two_step_start(logit: Logit, reference: int) -> Floats:
    windows = logit.windows
    fit = fit_two_step(windows)
    start = fit.coefficients.copy()
    if missing_from_step_one(logit, fit, windows.best_seller):
        start[:] = 0
    if NO_PURCHASE in fit.unidentified:  # at the extremes, the likelihood is too flat to climb
        start = _with_log_odds(logit, start, 0)
    start[: windows.slopes.start] -= start[reference]
    return start


def _with_log_odds(logit: Logit, coefficients: Floats, mean: float) -> Floats:
    """Shift the no-purchase constant so that the sales-weighted log odds average `mean`."""
    now = np.average(logit.at(coefficients).log_odds, weights=logit.sold)
    return np.append(coefficients[NO_PURCHASE] + now - mean, coefficients[1:])


def _unidentified_because(
    logit: Logit, optimum: OptimizeResult, free: Bools, variation: Floats
) -> str | None:
    """Explain why the no-purchase constant is unbounded, or return None if it is bounded.

    This is a likelihood ratio test of the two extremes: all arrivals buy, or almost none do.
    """
    constants = logit.windows.constants
    free = free.copy()
    free[constants] = np.diag(variation)[constants] > 0
    free = apart_from(free, [NO_PURCHASE, logit.windows.best_seller])
    starts = (_with_log_odds(logit, optimum.coefficients, -end) for end in GRID[[0, -1]])
    ends = (maximise(partial(likelihood, logit), start, free, variation) for start in starts)
    return why_unbounded(*(end.point.value > optimum.point.value - LIKELY for end in ends))


def _known_only_by_volume(logit: Logit, free: Bools) -> dict[int, str]:
    """Return a reason for each term that the choices among buyers alone do not identify."""
    windows = logit.windows
    among_buyers = Logit(windows.where(windows.sold > 0)).variation(with_no_purchase=False)
    copied = copies(among_buyers, apart_from(free, [NO_PURCHASE, *windows.unsold]))
    involved = {*copied, *(term for originals in copied.values() for term in originals)}
    return {
        term: f"{windows.terms[term]!r} is not identified without the no-purchase constant"
        for term in sorted(involved)
    }

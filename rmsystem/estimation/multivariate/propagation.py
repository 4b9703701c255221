"""The likelihood by expectation propagation (Minka 2001), in time polynomial in the products.

Each censored cell's likelihood is replaced by a normal site factor exp(shift * f - precision * f^2
/ 2), where f is the shock's effect on that cell. The factor is chosen to match the posterior mean
and variance. The result is exact for a curve with at most one censored cell.
"""

import math

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled, subroutine
from rmsystem.estimation.multivariate.cells import EXACT, UNSEEN
from rmsystem.estimation.multivariate.evidence import evidence
from rmsystem.estimation.multivariate.model import Posterior, Problem

MAX_SWEEPS = 100
TOLERANCE = 1e-5  # the log-likelihood's error is of the order of its square


def propagate(problem: Problem) -> Posterior:
    """Approximate each curve's posterior, log-likelihood and gradients by EP."""
    curves, factors = len(problem.value), problem.loadings.shape[1]
    mean, covariance = np.zeros((curves, factors)), np.tile(np.eye(factors), (curves, 1, 1))
    log_likelihood = np.zeros(curves)
    by_mean, by_variance = np.zeros((2, *problem.value.shape))
    by_loadings = np.zeros(problem.loadings.shape)
    posterior = Posterior(mean, covariance, log_likelihood, by_mean, by_variance, by_loadings)
    _propagate(problem, posterior)
    return posterior


@compiled
def _propagate(problem: Problem, out: Posterior) -> None:
    kind, value, share, expected, noise, loadings = problem
    cells, factors = loadings.shape
    gain = np.zeros(factors)
    for curve in range(len(value)):
        mean, covariance = out.mean[curve], out.covariance[curve]
        precision, shift, log_scale = np.zeros(cells), np.zeros(cells), np.zeros(cells)
        for sweep in range(MAX_SWEEPS):
            moved = 0.0
            for cell in range(cells):
                if kind[curve, cell] == UNSEEN or (sweep > 0 and kind[curve, cell] == EXACT):
                    continue
                centre, spread = _project(mean, covariance, loadings[cell], gain)
                # The cavity distribution is the posterior without this cell's factor.
                kept = max(1 - precision[cell] * spread, 1e-12)
                cavity_mean, cavity_var = (centre - shift[cell] * spread) / kept, spread / kept
                log_prob, slope, curvature = evidence(
                    kind[curve, cell],
                    value[curve, cell],
                    share[curve, cell],
                    expected[curve, cell] + cavity_mean,
                    noise[cell] + cavity_var,
                )
                tau = curvature / max(1 - curvature * cavity_var, 1e-12)
                nu = slope + tau * (cavity_mean + cavity_var * slope)
                log_scale[cell] = log_prob - _log_mass(cavity_mean, cavity_var, tau, nu)

                more_tau, more_nu = tau - precision[cell], nu - shift[cell]
                precision[cell], shift[cell] = tau, nu
                out.log_likelihood[curve] += _log_mass(centre, spread, more_tau, more_nu)
                step = (more_nu - more_tau * centre) / (1 + more_tau * spread)
                narrowing = more_tau / (1 + more_tau * spread)
                for i in range(factors):
                    mean[i] += step * gain[i]
                    for j in range(factors):
                        covariance[i, j] -= narrowing * gain[i] * gain[j]
                moved = max(moved, abs(step) * math.sqrt(spread) + abs(narrowing) * spread)
            if moved < TOLERANCE:
                break

        for cell in range(cells):
            centre, spread = _project(mean, covariance, loadings[cell], gain)
            tau = precision[cell]
            slope = shift[cell] - tau * centre
            out.log_likelihood[curve] += log_scale[cell]
            out.by_mean[curve, cell] = slope
            out.by_variance[curve, cell] = (slope * slope - tau * (1 - tau * spread)) / 2
            for i in range(factors):
                out.by_loadings[cell, i] += slope * mean[i] - tau * gain[i]


@subroutine
def _project(mean: Floats, covariance: Floats, row: Floats, gain: Floats) -> tuple[float, float]:
    """Return the mean and variance of row . z, and write its covariance with z into `gain`."""
    centre = spread = 0.0
    for i in range(len(row)):
        total = 0.0
        for j in range(len(row)):
            total += covariance[i, j] * row[j]
        gain[i] = total
        centre += row[i] * mean[i]
        spread += row[i] * total
    return centre, max(spread, 0.0)


@subroutine
def _log_mass(mean: float, variance: float, precision: float, shift: float) -> float:
    """Return log E[exp(shift * f - precision * f^2 / 2)] for a normal f."""
    widening = 1 + precision * variance
    exponent = shift * (2 * mean + shift * variance) - precision * mean * mean
    return (exponent / widening - math.log(widening)) / 2

"""The exact likelihood, by adaptive Gauss-Hermite quadrature.

Cells are independent given the shock, so only the shock has to be integrated out.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from rmsystem.core.arrays import Floats
from rmsystem.core.compiling import compiled
from rmsystem.estimation.multivariate.cells import UNSEEN
from rmsystem.estimation.multivariate.evidence import evidence
from rmsystem.estimation.multivariate.model import Integrator, Posterior, Problem
from rmsystem.estimation.multivariate.propagation import propagate

NODES = (1, 31, 13, 7, 5, 4, 4)  # along each axis, by the number of factors
MAX_FACTORS = len(NODES) - 1


class Rule(NamedTuple):
    """Quadrature points and weights for the expectation of a function of a standard normal z."""

    points: Floats
    weights: Floats


def gauss_hermite(factors: int, nodes: int | None = None) -> Rule:
    """Return the Gauss-Hermite product rule in `factors` dimensions, with `nodes` on each axis."""
    points, weights = hermegauss(nodes or NODES[factors])
    grid = np.array(list(product(range(len(points)), repeat=factors)), dtype=int)
    return Rule(points[grid], (weights / weights.sum())[grid].prod(axis=1))


def centred_on(near: Problem, rule: Rule) -> Integrator:
    """Return an integrator whose points are adapted to each curve's EP posterior under `near`."""
    guess = propagate(near)
    roots = np.linalg.cholesky(guess.covariance + 1e-14 * np.eye(rule.points.shape[1]))
    log_weights = np.log(rule.weights) + (rule.points**2).sum(axis=1) / 2

    def integrate(problem: Problem) -> Posterior:
        sums = Posterior._make(np.zeros_like(part) for part in guess)
        _integrate(problem, guess.mean, roots, rule.points, log_weights, sums)
        return sums._replace(
            covariance=sums.covariance - sums.mean[:, :, None] * sums.mean[:, None, :],
            log_likelihood=sums.log_likelihood + np.linalg.slogdet(roots).logabsdet,
        )

    return integrate


@compiled
def _integrate(
    problem: Problem,
    centres: Floats,
    roots: Floats,
    points: Floats,
    log_weights: Floats,
    out: Posterior,
) -> None:
    """Accumulate the quadrature sums in `out`, whose covariance receives raw second moments.

    Each derivative of the log-likelihood is the posterior mean of that derivative given the shock.
    """
    kind, value, share, expected, noise, loadings = problem
    (cells, factors), nodes = loadings.shape, len(points)
    z, log_mass = np.zeros((nodes, factors)), np.zeros(nodes)
    slope, curvature = np.zeros((nodes, cells)), np.zeros((nodes, cells))
    for curve in range(len(value)):
        largest = -math.inf
        for node in range(nodes):
            log_mass[node] = log_weights[node]
            for i in range(factors):
                z[node, i] = centres[curve, i]
                for j in range(i + 1):
                    z[node, i] += roots[curve, i, j] * points[node, j]
                log_mass[node] -= z[node, i] ** 2 / 2
            for cell in range(cells):
                slope[node, cell] = curvature[node, cell] = 0.0
                if kind[curve, cell] != UNSEEN:
                    mean = expected[curve, cell]
                    for i in range(factors):
                        mean += loadings[cell, i] * z[node, i]
                    log_prob, slope[node, cell], curvature[node, cell] = evidence(
                        kind[curve, cell], value[curve, cell], share[curve, cell], mean, noise[cell]
                    )
                    log_mass[node] += log_prob
            largest = max(largest, log_mass[node])

        total = 0.0
        for node in range(nodes):
            total += math.exp(log_mass[node] - largest)
        out.log_likelihood[curve] = largest + math.log(total)
        for node in range(nodes):
            weight = math.exp(log_mass[node] - largest) / total
            for i in range(factors):
                out.mean[curve, i] += weight * z[node, i]
                for j in range(factors):
                    out.covariance[curve, i, j] += weight * z[node, i] * z[node, j]
            for cell in range(cells):
                rise = slope[node, cell]
                out.by_mean[curve, cell] += weight * rise
                out.by_variance[curve, cell] += weight * (rise * rise - curvature[node, cell]) / 2
                for i in range(factors):
                    out.by_loadings[cell, i] += weight * rise * z[node, i]

"""The likelihood against SciPy's integration, and its slopes against differences."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from rmsystem.estimation.multivariate.cells import (
    COUNT,
    as_counts,
    censored,
    count_moments,
    counted,
)
from rmsystem.estimation.multivariate.estimator import first_guess
from rmsystem.estimation.multivariate.evidence import evidence
from rmsystem.estimation.multivariate.likelihood import Objective
from rmsystem.estimation.multivariate.model import Model
from rmsystem.estimation.multivariate.propagation import propagate
from rmsystem.estimation.multivariate.quadrature import centred_on, gauss_hermite
from rmsystem.estimation.multivariate.structure import SHOCKS, Structure

RNG = np.random.default_rng(0)
WEIGHTS = np.array([[[1, 0.2], [0.2, 0.5]], [[1, 0], [0, 1]], [[0.4, 0], [0, 1.5]]])
MODEL = Model(
    mean=np.array([[3.0, 4, 5], [2, 2, 1]]),
    effects=np.array([[0.5, 0, -1]]),
    root=np.array([[1.5, 0], [0.6, 0.8]]),
    noise=np.array([[1.0, 1, 1], [0.5, 0.5, 2]]),
    weights=WEIGHTS,
)
SALES = RNG.poisson(MODEL.mean, (30, 2, 3)) * 1.0
COVARIATES = RNG.normal(size=(30, 2, 3, 1))
CLOSED = RNG.random(SALES.shape) < np.linspace(0, 1, 30)[:, None, None]
CELLS = {
    "censored": censored(SALES, CLOSED, COVARIATES),
    "counts": as_counts(censored(SALES, CLOSED, COVARIATES)),
    "partly open": counted(SALES, np.where(CLOSED, 0.6, 1), COVARIATES),
}


def exact(problem):
    return centred_on(problem, gauss_hermite(2))(problem)


def test_the_likelihood_equals_direct_integration_over_the_shock():
    grid = np.linspace(-7, 7, 141)
    z = np.stack(np.meshgrid(grid, grid), axis=-1)
    shifts = np.einsum("tpq,qk,abk->abpt", WEIGHTS, MODEL.root, z)
    direct = []
    for sales, closed, x in zip(SALES, CLOSED, COVARIATES[..., 0], strict=True):
        cell = stats.norm(MODEL.mean + x * MODEL.effects + shifts, np.sqrt(MODEL.noise))
        given = np.where(closed, cell.sf(sales), cell.pdf(sales)).prod(axis=(2, 3))
        density = given * stats.norm.pdf(z).prod(axis=2)
        direct.append(np.log(integrate.simpson(integrate.simpson(density, x=grid), x=grid)))
    problem = MODEL.problem(CELLS["censored"])
    np.testing.assert_allclose(exact(problem).log_likelihood, direct, atol=1e-4)
    np.testing.assert_allclose(propagate(problem).log_likelihood, direct, atol=0.01)


def test_without_censoring_it_is_the_multivariate_normal_density():
    loadings = MODEL.loadings.reshape(6, 2)
    normal = stats.multivariate_normal(cov=loadings @ loadings.T + np.diag(MODEL.noise.ravel()))
    expected = normal.logpdf((SALES - MODEL.expect(COVARIATES)).reshape(30, 6))
    problem = MODEL.problem(censored(SALES, CLOSED & False, COVARIATES))
    for integrator in (exact, propagate):
        np.testing.assert_allclose(integrator(problem).log_likelihood, expected)


@pytest.mark.parametrize("cells", CELLS)
@pytest.mark.parametrize("shock", SHOCKS)
def test_the_slopes_are_those_of_the_likelihood(cells, shock):
    cells, structure = CELLS[cells].select(np.arange(0, 30, 4)), Structure(shock, "product")
    objective = Objective(cells, first_guess(cells, WEIGHTS, structure), structure, prior=1)
    at = np.random.default_rng(1).normal(0, 0.2, len(objective.origin))
    integrators = [propagate]
    if shock != "none":
        integrators.append(centred_on(objective.model(at).problem(cells), gauss_hermite(2, 3)))
    for integrator in integrators:
        slopes = optimize.approx_fprime(at, lambda x, how: objective(x, how)[0], 1e-6, integrator)
        np.testing.assert_allclose(objective(at, integrator)[1], slopes, atol=1e-4)


def chances_of_counts(mean, sd):
    counts = np.arange(5_000)
    return counts, np.diff(stats.norm.cdf(counts + 0.5, mean, sd), prepend=0)


@pytest.mark.parametrize(
    ("sales", "share", "mean", "sd"),
    [(0, 1, 1, 1), (3, 1, 1, 0.7), (0, 0.3, 2, 2), (4, 0.01, 3, 1), (90, 0.1, 1_000, 200)],
)
def test_a_partly_open_period_is_a_binomial_sample_of_its_count(sales, share, mean, sd):
    counts, chances = chances_of_counts(mean, sd)
    expected = np.log(chances @ stats.binom.pmf(sales, counts, share))
    found = evidence(COUNT, *map(float, (sales, share, mean, sd**2)))
    assert found[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("share", [1.0, 0.5, 1e-9])
@pytest.mark.parametrize(("sales", "mean"), [(0.0, 500.0), (500.0, -5.0), (1.0, 1e6)])
def test_a_count_far_from_its_mean_stays_finite(sales, mean, share):
    assert np.isfinite(evidence(COUNT, sales, share, mean, 1e-3)).all()


@pytest.mark.parametrize(("mean", "sd"), [(-1.0, 0.5), (0.3, 0.2), (1.9, 1.65), (900.0, 30.0)])
def test_the_moments_of_rounded_and_floored_demand(mean, sd):
    counts, chances = chances_of_counts(mean, sd)
    first = chances @ counts
    slope = (chances_of_counts(mean + 1e-6, sd)[1] @ counts - first) / 1e-6
    expected = [first, chances @ (counts - first) ** 2, slope]
    found = count_moments(np.array([mean]), np.array([sd**2]))[:, 0]
    np.testing.assert_allclose(found, expected, rtol=1e-4)

"""Maximum likelihood for the multivariate model, by L-BFGS-B with analytic gradients."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from rmsystem.core.arrays import Floats, ratio
from rmsystem.estimation.multivariate.cells import Cells
from rmsystem.estimation.multivariate.model import Integrator, Model
from rmsystem.estimation.multivariate.propagation import propagate
from rmsystem.estimation.multivariate.quadrature import Rule, centred_on
from rmsystem.estimation.multivariate.structure import SHOCKS, Equicorrelated, Structure

LEAST_NOISE = 1e-8  # as a share of the starting variance
# The next three are in scaled steps, in which a standard error is about 1 / sqrt(curves).
FLAT = 2e-5  # the search stops when no component of the gradient exceeds this
FLAT_ENOUGH = 2e-3  # it has not converged if one still exceeds this
NEAR = 0.02  # quadrature points stay valid this far from the model that they were centred on


class Solution(NamedTuple):
    """A fitted model, with the iterations that it took and whether it converged."""

    model: Model
    iterations: int
    converged: bool


class Objective:
    """The negative log-likelihood per curve, as a function of scaled steps from a starting model.

    Each parameter is scaled so that one curve carries about the same information on it, which
    speeds up the search. It also means that the ridge penalty `prior` on squared steps weighs as
    much as that many curves drawn from the starting model.
    """

    def __init__(
        self, cells: Cells, start: Model, structure: Structure, prior: float = 0.0
    ) -> None:
        self.cells, self.start, self.prior = cells, start, prior
        self.form, self.groups = SHOCKS[structure.shock], structure.noise_groups(*start.mean.shape)
        sizes = np.bincount(self.groups.ravel())
        noise = np.bincount(self.groups.ravel(), start.noise.ravel()) / sizes
        shock = self.form.nearest(start.covariance)
        variance = start.noise + (start.loadings**2).sum(axis=2)
        leverage = (cells.covariates**2 / variance[..., None]).sum(axis=1).mean(axis=0).T
        origin = (start.mean, start.effects, shock, np.log(noise))
        steps = (
            np.sqrt(variance),
            ratio(1.0, np.sqrt(leverage)),
            self.form.scales(start.shock_sd),
            np.sqrt(2 / sizes),
        )
        self.origin, self.step = _joined(origin), _joined(steps)
        self.ends = np.cumsum([part.size for part in origin[:-1]])

    def bounds(self) -> list[tuple[float, float]]:
        """Return the lower and upper bound of each step.

        The noise needs bounds because the likelihood grows without limit as the fit becomes exact.
        """
        bounds = np.tile([-np.inf, np.inf], (len(self.origin), 1))
        noise = slice(self.ends[-1], None)
        bounds[noise] = np.log([LEAST_NOISE, 1 / LEAST_NOISE]) / self.step[noise, None]
        if isinstance(self.form, Equicorrelated):  # a scale below 0 would flip its correlations
            scales = slice(self.ends[1], self.ends[2] - 1)
            bounds[scales, 0] = -ratio(self.origin[scales], self.step[scales])
        return [(low, high) for low, high in bounds]

    def model(self, steps: Floats) -> Model:
        """Return the model that lies these scaled steps from the start."""
        mean, effects, shock, log_noise = np.split(self.origin + self.step * steps, self.ends)
        return self.start._replace(
            mean=mean.reshape(self.start.mean.shape),
            effects=effects.reshape(self.start.effects.shape),
            root=self.form.root(shock, len(self.start.mean)),
            noise=np.exp(log_noise)[self.groups],
        )

    def __call__(self, steps: Floats, integrator: Integrator) -> tuple[float, Floats]:
        """Return the objective and its gradient."""
        cells, model = self.cells, self.model(steps)
        shock = np.split(self.origin + self.step * steps, self.ends)[2]
        posterior = integrator(model.problem(cells))
        by_mean = posterior.by_mean.reshape(cells.value.shape)
        by_noise = posterior.by_variance.reshape(by_mean.shape).sum(axis=0)
        by_loadings = posterior.by_loadings.reshape(model.loadings.shape)
        slopes: tuple[Floats, ...] = (
            by_mean.sum(axis=0),
            np.einsum("rpt,rptc->ct", by_mean, cells.covariates),
            self.form.slopes(shock, np.einsum("tpq,ptk->qk", model.weights, by_loadings)),
            np.bincount(self.groups.ravel(), (by_noise * model.noise).ravel()).astype(float),
        )
        loss = self.prior * (steps @ steps) / 2 - posterior.log_likelihood.sum()
        gradient = self.prior * steps - self.step * _joined(slopes)
        return float(loss) / len(by_mean), gradient / len(by_mean)


def maximise(
    objective: Objective, max_iterations: int, rule: Rule | None = None, flat: float = FLAT
) -> Solution:
    """Maximise the approximate (EP) likelihood and then, given a quadrature rule, the exact one.

    The quadrature points are fixed during each search, so that the gradient is exactly that of the
    sum. They are recentred between searches until the model stops moving.
    """
    bounds = objective.bounds()
    steps, iterations = np.zeros(len(bounds)), 0
    integrator: Integrator = propagate
    while True:
        found = minimize(
            objective,
            steps,
            (integrator,),
            "L-BFGS-B",
            jac=True,
            bounds=bounds,
            options={"maxiter": max_iterations - iterations, "gtol": flat, "ftol": 1e-11},
        )
        is_near = integrator is not propagate and abs(found.x - steps).max() < NEAR
        steps, iterations = found.x, iterations + max(found.nit, 1)
        model = objective.model(steps)
        if rule is None or is_near:
            slopes = np.clip(steps - found.jac, *np.transpose(bounds)) - steps
            return Solution(model, iterations, bool(abs(slopes).max() < FLAT_ENOUGH))
        if iterations >= max_iterations:
            return Solution(model, iterations, converged=False)
        integrator = centred_on(model.problem(objective.cells), rule)


def _joined(parts: tuple[Floats, ...]) -> Floats:
    return np.concatenate([part.ravel() for part in parts])

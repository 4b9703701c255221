"""Fitting the multivariate model to censored cells, and unconstraining and bootstrapping it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.curves import Curves
from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.core.fallbacks import NotConverged, TooLittleOpen, counting, fall_back
from rmsystem.estimation.multivariate.cells import AT_LEAST, COUNT, UNSEEN, Cells, count_moments
from rmsystem.estimation.multivariate.checks import TooFewRows, check_identified, warn_if_singular
from rmsystem.estimation.multivariate.likelihood import Objective, Solution, maximise
from rmsystem.estimation.multivariate.model import Model
from rmsystem.estimation.multivariate.printed_em import printed_em
from rmsystem.estimation.multivariate.propagation import propagate
from rmsystem.estimation.multivariate.quadrature import MAX_FACTORS, Rule, centred_on, gauss_hermite
from rmsystem.estimation.multivariate.structure import Structure
from rmsystem.unconstraining.survival import KaplanMeier


def moments(cells: Cells) -> tuple[Floats, Floats, Floats]:
    """Return the observed mean, sum of squared deviations and count, by product and period."""
    count = cells.seen.sum(axis=0).astype(float)
    mean = ratio((cells.value * cells.seen).sum(axis=0), count)
    return mean, ((cells.value - mean) ** 2 * cells.seen).sum(axis=0), count


def first_guess(cells: Cells, weights: Floats, structure: Structure) -> Model:
    """Return a starting model from the moments of the sales, ignoring censoring.

    Half of each variance is assigned to the shock, because a shock of 0 is a saddle point.
    """
    mean, squares, count = moments(cells)
    variance = ratio(squares.sum(axis=1), count.sum(axis=1))
    tiny = 1e-20 * (mean**2).max()  # the rounding error in the variance of constant sales
    variance = np.where(variance > tiny, variance, variance.max() if variance.max() > tiny else 1)
    reach = (weights**2).sum(axis=1).mean(axis=0)
    sd = np.sqrt(ratio(variance / 2, reach))
    root = structure.nearest_root(np.outer(sd, sd) * (0.1 + 0.9 * np.eye(len(sd))))
    noise = structure.pool(squares, count) * (0.5 if root.size else 1.0)
    effects = np.zeros((cells.covariates.shape[3], mean.shape[1]))
    return Model(mean, effects, root, np.where(noise > tiny, noise, variance[:, None]), weights)


METHODS = ("exact", "ep", "printed-em", "kaplan-meier")
QUICK_FACTORS = 4  # with more factors, quadrature takes minutes
MAX_SAMPLES = 100_000


@dataclass(frozen=True)
class Estimator:
    """An estimator of the multivariate model, by one of `METHODS`.

    Args:
        structure: The forms of the shock's covariance and of the noise.
        weights: For each period, the matrix that maps the shock to the products' demand.
        method: "exact" maximises the likelihood by quadrature, and "ep" approximates it by
            expectation propagation. "printed-em" is Stefanescu's EM algorithm, which is biased.
            "kaplan-meier" treats each product and period separately.
        max_iterations: The limit on the iterations of one fit.
    """

    structure: Structure
    weights: Floats
    method: str = "exact"
    max_iterations: int = 2_000

    def __post_init__(self) -> None:
        require(self.max_iterations >= 1, "max_iterations must be at least 1")
        if self.method not in METHODS:
            raise unknown_name("method", str(self.method), METHODS)
        require(
            self.method != "exact" or self.factors <= MAX_FACTORS,
            f"the exact likelihood takes at most {MAX_FACTORS} products, and there are "
            f"{self.factors}; use method='ep'",
        )

    @property
    def factors(self) -> int:
        """The dimension of the shock: the number of products, or 0 if there is no shock."""
        return 0 if self.structure.shock == "none" else int(self.weights.shape[1])

    @property
    def rule(self) -> Rule | None:
        """The quadrature rule, if one is used. The printed EM needs it only after its fit."""
        most = {"exact": MAX_FACTORS, "printed-em": QUICK_FACTORS}.get(self.method, 0)
        return gauss_hermite(self.factors) if 0 < self.factors <= most else None

    def fit(self, cells: Cells) -> Solution:
        """Fit the model, and warn if it does not converge or is singular.

        A product and period that is censored on every curve has no finite estimate, so its mean is
        taken as sales plus 10%.
        """
        usable, centre = _without_closed(cells).centred()
        check_identified(usable, self.structure)
        start = first_guess(usable, self.weights, self.structure)
        solution = self._solve(usable, start)
        if not solution.converged:
            steps = f"{solution.iterations} iterations"
            fall_back(NotConverged(f"the fit had not settled after {steps}; the last is used"))
        model = solution.model
        warn_if_singular(model, start)
        mean = model.mean - np.einsum("ptc,ct->pt", centre, model.effects)
        mean = np.where(cells.is_known, mean, 1.1 * moments(cells)[0])
        return solution._replace(model=model._replace(mean=mean))

    def unconstrain(self, cells: Cells, model: Model) -> tuple[Floats, float | None]:
        """Return each cell's expected demand given its whole curve, and the log-likelihood.

        The log-likelihood is None for the Kaplan-Meier method.
        """
        usable = _without_closed(cells)
        if self.method == "kaplan-meier":
            with counting():  # the fit has warned already
                return _kaplan_meier(usable, model)[1], None
        problem, rule = model.problem(usable), self.rule
        found = (propagate if rule is None else centred_on(problem, rule))(problem)
        noise = model.noise * found.by_mean.reshape(cells.value.shape)
        shifts = np.einsum("ptk,rk->rpt", model.loadings, found.mean)
        demand = model.expect(cells.covariates) + shifts + noise
        if (cells.kind == COUNT).any():  # the floor at 0 also applies to unobserved cells
            spread = np.einsum("ptk,rkl,ptl->rpt", model.loadings, found.covariance, model.loadings)
            demand = np.where(usable.seen, demand, count_moments(demand, spread + model.noise)[0])
        return demand, float(found.log_likelihood.sum())

    def bootstrap(self, cells: Cells, samples: int, seed: int) -> list[Model]:
        """Refit to curves resampled with replacement, dropping the samples with no estimate."""
        require(
            samples == 0 or 2 <= samples <= MAX_SAMPLES,
            f"bootstrap must be 0, or a number of samples from 2 to {MAX_SAMPLES:,}",
        )
        rng, curves, known = np.random.default_rng(seed), len(cells.value), cells.is_known
        models = []
        for _ in range(samples):
            sample = cells.select(rng.integers(curves, size=curves))
            # Singular fits belong to the sampling distribution, so keep them without a warning.
            with counting(), suppress(InputError):
                solution = self.fit(sample)
                if solution.converged and (sample.is_known == known).all():
                    models.append(solution.model)
        if len(models) < samples:
            count = f"{samples - len(models)} of {samples} bootstrap samples gave no estimate"
            if len(models) < 2:
                raise TooFewRows(count)
            fall_back(NotConverged(f"{count}, so the standard errors may be too small"))
        return models

    def _solve(self, cells: Cells, start: Model) -> Solution:
        if self.method == "kaplan-meier":
            with counting() as tally:
                model = _kaplan_meier(cells, start)[0]
            if cut := tally.fallbacks.total():
                cause = "much of demand lies beyond every sale, and is cut off at the largest"
                fall_back(TooLittleOpen(f"in {cut} cells, {cause}"))
            return Solution(model, iterations=0, converged=True)
        if self.method == "printed-em":
            return printed_em(cells, start, self.structure, self.max_iterations)
        return maximise(Objective(cells, start, self.structure), self.max_iterations, self.rule)


def _without_closed(cells: Cells) -> Cells:
    """Mark as unobserved each product and period that is never uncensored."""
    return cells._replace(kind=np.where(cells.is_known, cells.kind, UNSEEN))


def _kaplan_meier(cells: Cells, start: Model) -> tuple[Model, Floats]:
    """Unconstrain each product and period separately, and return the model and the demand."""
    mean, noise, demand = start.mean.copy(), start.noise.copy(), np.zeros(cells.value.shape)
    for product, period in np.argwhere(cells.seen.any(axis=0)):
        cell = cells.seen[:, product, period], product, period
        least = cells.value[cell].min()  # normal demand can be negative, and curves cannot
        curves = Curves.from_totals(cells.value[cell] - least, cells.kind[cell] == AT_LEAST)
        estimate = KaplanMeier().unconstrain(curves)
        mean[cell[1:]], noise[cell[1:]] = estimate.mean + least, estimate.sd**2
        demand[cell] = estimate.demand + least
    return start._replace(mean=mean, noise=noise), np.where(cells.seen, demand, mean)

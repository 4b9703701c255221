"""demand = mean + covariates . effects + weights . shock + noise (Stefanescu, equation 1)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.estimation.multivariate.cells import Cells


class Problem(NamedTuple):
    """Cells beside a model, by curve and cell: demand = mean + loadings . z + noise."""

    kind: Ints
    value: Floats
    share: Floats
    mean: Floats
    noise: Floats  # a variance, by cell
    loadings: Floats  # by cell and factor


class Posterior(NamedTuple):
    """By curve: the belief about z, the log-likelihood, and its slopes."""

    mean: Floats
    covariance: Floats
    log_likelihood: Floats
    by_mean: Floats  # by curve and cell
    by_variance: Floats
    by_loadings: Floats  # by cell and factor, added up over curves


Integrator = Callable[[Problem], Posterior]


class Model(NamedTuple):
    mean: Floats  # by product and period
    effects: Floats  # by covariate and period
    root: Floats  # the shock is root . z, with z standard normal
    noise: Floats  # a variance, by product and period
    weights: Floats  # a matrix for each period

    @property
    def covariance(self) -> Floats:
        return self.root @ self.root.T

    @property
    def shock_sd(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())

    @property
    def correlation(self) -> Floats:
        scale = np.outer(self.shock_sd, self.shock_sd)
        return ratio(self.covariance, scale, otherwise=np.eye(len(scale)))

    @property
    def loadings(self) -> Floats:
        """By product, period and factor."""
        return (self.weights @ self.root).transpose(1, 0, 2)

    def expect(self, covariates: Floats) -> Floats:
        return np.asarray(self.mean + np.einsum("rptc,ct->rpt", covariates, self.effects))

    def problem(self, cells: Cells) -> Problem:
        """Fresh arrays of one layout, so that Numba compiles one version."""
        shape = len(cells.value), self.mean.size
        value, share, mean = (
            np.array(part, dtype=float, order="C").reshape(shape)
            for part in (cells.value, cells.share, self.expect(cells.covariates))
        )
        loadings = self.loadings.reshape(self.mean.size, self.root.shape[1]).copy()
        kind = cells.kind.reshape(shape).copy()
        return Problem(kind, value, share, mean, self.noise.flatten(), loadings)


def identity_weights(products: int, periods: int) -> Floats:
    return np.tile(np.eye(products), (periods, 1, 1))

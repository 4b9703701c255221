"""The multivariate demand model, and the inputs and outputs of its likelihood integrators.

Stefanescu's equation 1 is: demand = mean + covariates . effects + weights . shock + noise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.estimation.multivariate.cells import Cells


class Problem(NamedTuple):
    """Observations and parameters in the flat arrays that an integrator takes.

    Here demand = mean + loadings . z + noise, where z is standard normal. Products and periods are
    merged into one axis of cells, and the first four arrays are by curve and cell.
    """

    kind: Ints
    value: Floats
    share: Floats
    mean: Floats
    noise: Floats  # a variance, by cell
    loadings: Floats  # by cell and factor


class Posterior(NamedTuple):
    """Each curve's posterior mean and covariance of z, its log-likelihood, and the gradients.

    Each `by_` field is the derivative of the log-likelihood with respect to that parameter.
    """

    mean: Floats
    covariance: Floats
    log_likelihood: Floats
    by_mean: Floats  # by curve and cell
    by_variance: Floats
    by_loadings: Floats  # by cell and factor, added up over curves


Integrator = Callable[[Problem], Posterior]


class Model(NamedTuple):
    """The parameters of the multivariate demand model."""

    mean: Floats  # by product and period
    effects: Floats  # by covariate and period
    root: Floats  # the shock is root . z, with z standard normal
    noise: Floats  # a variance, by product and period
    weights: Floats  # a matrix for each period

    @property
    def covariance(self) -> Floats:
        """The shock's covariance matrix between products."""
        return self.root @ self.root.T

    @property
    def shock_sd(self) -> Floats:
        """The standard deviation of each product's shock."""
        return np.sqrt(self.covariance.diagonal())

    @property
    def correlation(self) -> Floats:
        """The shock's correlation matrix. A product with no shock is uncorrelated with the rest."""
        scale = np.outer(self.shock_sd, self.shock_sd)
        return ratio(self.covariance, scale, otherwise=np.eye(len(scale)))

    @property
    def loadings(self) -> Floats:
        """The effect of z on demand, by product, period and factor."""
        return (self.weights @ self.root).transpose(1, 0, 2)

    def expect(self, covariates: Floats) -> Floats:
        """Return mean demand given the covariates, by curve, product and period."""
        return np.asarray(self.mean + np.einsum("rptc,ct->rpt", covariates, self.effects))

    def problem(self, cells: Cells) -> Problem:
        """Combine the model with observations, as the input of an integrator.

        The arrays are copied into one memory layout, so that Numba compiles only one version.
        """
        shape = len(cells.value), self.mean.size
        value, share, mean = (
            np.array(part, dtype=float, order="C").reshape(shape)
            for part in (cells.value, cells.share, self.expect(cells.covariates))
        )
        loadings = self.loadings.reshape(self.mean.size, self.root.shape[1]).copy()
        kind = cells.kind.reshape(shape).copy()
        return Problem(kind, value, share, mean, self.noise.flatten(), loadings)


def identity_weights(products: int, periods: int) -> Floats:
    """Return the weights with which each product feels only its own shock, in every period."""
    return np.tile(np.eye(products), (periods, 1, 1))

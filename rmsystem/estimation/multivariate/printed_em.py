"""The EM algorithm as printed in Stefanescu's paper.

It treats the posterior mode of each curve's shock as known, and ignores the posterior variance. So
it underestimates variances even without censoring, and under heavy censoring the shock vanishes.
"""

import numpy as np
from scipy.special import erfcx

from rmsystem.core.arrays import Floats
from rmsystem.estimation.multivariate.cells import Cells
from rmsystem.estimation.multivariate.likelihood import LEAST_NOISE, Solution
from rmsystem.estimation.multivariate.model import Model
from rmsystem.estimation.multivariate.structure import Structure

TOLERANCE = 1e-4  # on the change in any mean or standard deviation, relative to the starting noise


def printed_em(cells: Cells, start: Model, structure: Structure, max_iterations: int) -> Solution:
    """Iterate from `start` until the parameters converge or `max_iterations` is reached."""
    model, (curves, products, periods) = start, cells.value.shape
    weights = model.weights.transpose(1, 0, 2).reshape(-1, products)
    regressors = np.linalg.pinv(cells.design)
    seen, exact = cells.seen, cells.uncensored
    shifts: Floats = np.zeros(cells.value.shape)
    for iteration in range(1, max_iterations + 1):
        # E-step: the moments of each cell, given its curve's shock.
        expected, sd = model.expect(cells.covariates), np.sqrt(model.noise)
        z = (cells.value - expected - shifts) / sd
        hazard = seen * np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))
        demand = np.where(exact, cells.value, expected + shifts + sd * hazard)
        squares = np.where(exact, (demand - expected - shifts) ** 2, sd**2 * (1 + z * hazard))

        # M-step: equations 9 to 12.
        rest = demand - shifts
        mean = rest.mean(axis=0)
        effects = regressors @ (rest - mean).transpose(2, 0, 1).reshape(periods, -1, 1)
        weighted = model.covariance @ (weights / model.noise.reshape(-1, 1)).T
        gain = np.linalg.solve(np.eye(products) + weighted @ weights, weighted)
        shocks = (demand - expected).reshape(curves, -1) @ gain.T
        shifts = (shocks @ weights.T).reshape(shifts.shape)
        noise = structure.pool(squares.sum(axis=0), np.full(mean.shape, curves))
        root = structure.nearest_root(shocks.T @ shocks / curves)
        last = model
        model = Model(
            mean,
            effects[..., 0].T,
            root,
            np.maximum(noise, LEAST_NOISE * start.noise),
            last.weights,
        )
        changes = (
            model.expect(cells.covariates) - expected,
            (model.loadings - last.loadings).transpose(2, 0, 1),
            np.sqrt(model.noise) - sd,
        )
        if all((abs(change) < TOLERANCE * np.sqrt(start.noise)).all() for change in changes):
            return Solution(model, iteration, converged=True)
    return Solution(model, max_iterations, converged=False)

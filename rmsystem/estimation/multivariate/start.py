"""A first guess at the model, which takes censored values as they stand."""

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.estimation.multivariate.cells import Cells
from rmsystem.estimation.multivariate.model import Model
from rmsystem.estimation.multivariate.structure import Structure


def moments(cells: Cells) -> tuple[Floats, Floats, Floats]:
    """By product and period: the mean, the sum of squares about it, and the count."""
    count = cells.seen.sum(axis=0).astype(float)
    mean = ratio((cells.value * cells.seen).sum(axis=0), count)
    return mean, ((cells.value - mean) ** 2 * cells.seen).sum(axis=0), count


def first_guess(cells: Cells, weights: Floats, structure: Structure) -> Model:
    """Half of each variance goes to the shock, since a shock of 0 is a saddle point."""
    mean, squares, count = moments(cells)
    variance = ratio(squares.sum(axis=1), count.sum(axis=1))
    tiny = 1e-20 * (mean**2).max()  # what rounding leaves of sales that never vary
    variance = np.where(variance > tiny, variance, variance.max() if variance.max() > tiny else 1)
    reach = (weights**2).sum(axis=1).mean(axis=0)
    sd = np.sqrt(ratio(variance / 2, reach))
    root = structure.nearest_root(np.outer(sd, sd) * (0.1 + 0.9 * np.eye(len(sd))))
    noise = structure.pool(squares, count) * (0.5 if root.size else 1.0)
    effects = np.zeros((cells.covariates.shape[3], mean.shape[1]))
    return Model(mean, effects, root, np.where(noise > tiny, noise, variance[:, None]), weights)

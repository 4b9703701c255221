"""Stefanescu's model of a seller's own history: its products are the fare classes."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio, repeating
from rmsystem.core.fallbacks import NoHistory, NotConverged, TooLittleOpen, fall_back
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.network import Network
from rmsystem.core.shocks import Shocks
from rmsystem.estimation.multivariate.cells import Cells, counted
from rmsystem.estimation.multivariate.counts import forecast_of_counts
from rmsystem.estimation.multivariate.likelihood import Objective, maximise
from rmsystem.estimation.multivariate.model import Model, identity_weights
from rmsystem.estimation.multivariate.propagation import propagate
from rmsystem.estimation.multivariate.structure import Structure

FEWEST_DATES = 10
PRIOR_DATES = 1.0  # the weight of the first guess, which holds the cells that say little
PRIOR_SALES = 5.0  # a weekday that sells little leans on the others
MAX_ITERATIONS = 200
FLAT = 1e-3  # a small share of a standard error
GUESSED_CV = 0.3
LEAST_NOISE = 0.1


class ClassModel(NamedTuple):
    model: Model
    split: Floats  # each product's share of its class, by period
    weekly: Floats  # the one covariate: a weekday's departure from the mean, by class and period

    def cells(self, history: History, dates: Ints) -> Cells:
        """A class was on sale for the mean of its products' open time, weighted by demand."""
        network = history.network
        sales = _by_class(network, history.sales[dates])
        share = _by_class(network, self.split * history.open_days[dates]) / network.period_days
        return counted(sales, share, repeating(self.weekly, dates)[..., None])

    def forecast(self, history: History, update: bool = True) -> Forecast:
        model, network = self.model, history.network
        cells = self.cells(history, history.coming)
        known = cells if update else counted(0 * cells.value, 0 * cells.share, cells.covariates)
        belief = propagate(model.problem(known))
        root = np.linalg.cholesky(belief.covariance + 1e-12 * np.eye(belief.mean.shape[1]))
        mean = model.expect(cells.covariates) + np.einsum(
            "cbk,dk->dcb", model.loadings, belief.mean
        )
        shocks = Shocks(model.loadings @ root[:, None], model.noise)
        cell = network.fare_class[:, None], np.arange(len(network.periods))
        return forecast_of_counts(mean, shocks, cell, self.split, history.fares)


def fit_classes(history: History, days: int, structure: Structure, is_even: bool) -> ClassModel:
    """With `is_even`, the shock weighs the same in every period; otherwise as demand does."""
    network, dates = history.network, np.arange(max(history.served - days, 0), history.served)
    sales, share = history.sales[dates], history.open_days[dates] / network.period_days
    sold, exposed = sales.sum(axis=0), share.sum(axis=0)
    a_day = ratio(sold.sum(axis=1), exposed @ network.period_days)
    # Sales over open time, with one more date at the product's even pace.
    rates = (sold + a_day[:, None] * network.period_days) / (exposed + 1) * network.offered
    means = _by_class(network, rates)

    weekday = (dates % network.cycle == np.arange(network.cycle)[:, None]) * 1.0
    found, usual = (weekday @ _by_class(network, x).sum(axis=2) for x in (sales, rates * share))
    index = (found + PRIOR_SALES) / (usual + PRIOR_SALES)
    weekly = (index - index.mean(axis=0))[..., None] * means
    start = _first_guess(means, structure, is_even)
    guess = ClassModel(start, ratio(rates, means[network.fare_class]), weekly)
    if len(dates) < FEWEST_DATES:
        fall_back(NoHistory("too few dates have been served, so sales over open time stand in"))
        return guess
    if (_by_class(network, network.offered * 1.0) > 0)[_by_class(network, exposed) == 0].any():
        fall_back(TooLittleOpen("a class was never open in a period, so its mean rate stands in"))
    objective = Objective(guess.cells(history, dates), start, structure, PRIOR_DATES)
    solution = maximise(objective, MAX_ITERATIONS, flat=FLAT)
    if not solution.converged:
        fall_back(NotConverged("the multivariate fit had not settled; its last step is used"))
    return guess._replace(model=solution.model)


def _first_guess(means: Floats, structure: Structure, is_even: bool) -> Model:
    """Poisson noise, and a moderate shock."""
    level = means.mean(axis=1)
    weights = identity_weights(*means.shape)
    if not is_even:
        weights = weights * ratio(means, level[:, None]).T[..., None]
    sd = GUESSED_CV * level
    root = structure.nearest_root(np.outer(sd, sd) * (1 + np.eye(len(sd))) / 2)
    noise = structure.pool(np.maximum(means, LEAST_NOISE), np.ones(means.shape))
    return Model(means, np.ones((1, means.shape[1])), root, noise, weights)


def _by_class(network: Network, by_product: Floats) -> Floats:
    is_member = network.fare_class == np.arange(len(network.classes))[:, None]
    return np.asarray((is_member * 1.0) @ by_product)

"""A name for each way in which a fit can go wrong."""

from collections.abc import Sequence

import numpy as np

from rmsystem.core.arrays import Bools
from rmsystem.core.errors import InputError, require
from rmsystem.core.fallbacks import AllClosed, Fallback, fall_back
from rmsystem.estimation.multivariate.cells import Cells
from rmsystem.estimation.multivariate.model import Model
from rmsystem.estimation.multivariate.structure import SHOCKS, Structure

MAX_PRODUCTS = 50
MAX_VALUES = 5_000_000
VANISHED = 1e-4  # a variance, as a share of the first guess at it


class TooFewRows(InputError):
    """The sales cannot settle as many parameters as the model has."""


class SingularCovariance(Fallback):
    """The fitted shock does not vary in some direction, or some noise variance is 0."""


def check_size(curves: int, products: int, periods: int, covariates: int) -> None:
    require(
        products <= MAX_PRODUCTS,
        f"there are {products:,} products, above the limit of {MAX_PRODUCTS}: fit them in groups",
    )
    values = curves * products * (periods * (1 + covariates) + products)
    require(
        values <= MAX_VALUES,
        f"the fit needs {values:,} values, above the limit of {MAX_VALUES:,}: "
        "use fewer curves, periods or covariates",
    )


def check_identified(cells: Cells, structure: Structure) -> None:
    curves, products, periods = cells.value.shape
    fewest = products + 2 if structure.shock == "free" else 3
    if curves < fewest:
        raise TooFewRows(f"this model needs at least {fewest} curves, and there are {curves}")
    require(
        periods > 1 or structure.shock == "none",
        "with one period, the shock cannot be told from the noise; use shock='none'",
    )
    known = cells.is_known
    parameters = (
        known.sum()
        + cells.covariates[0, 0].size
        + len(SHOCKS[structure.shock].scales(np.ones(products)))
        + len(np.unique(structure.noise_groups(products, periods)[known]))
    )
    if (count := cells.uncensored.sum()) <= parameters:
        raise TooFewRows(f"only {count} sales are uncensored, too few for {parameters} parameters")
    for period, design in enumerate(cells.design):
        lengths = np.linalg.norm(design, axis=0)
        varying = design[:, lengths > 0] / lengths[lengths > 0]
        require(
            not varying.size or np.linalg.matrix_rank(varying, tol=1e-7) == varying.shape[1],
            f"in period number {period + 1}, a covariate repeats what the others say; remove it",
        )


def warn_of_closed(always: Bools, products: Sequence[object], periods: Sequence[object]) -> None:
    places = [f"{products[i]!r} in period {periods[t]}" for i, t in np.argwhere(always)]
    if places:
        named = ", ".join(places[:3]) + (f" and {len(places) - 3} more" if places[3:] else "")
        cause = "always censored or missing, so mean demand there is taken as sales plus 10%"
        fall_back(AllClosed(f"{named}: {cause}"))


def warn_if_singular(model: Model, start: Model) -> None:
    moving = start.shock_sd > 0
    root = model.root[moving] / start.shock_sd[moving, None]
    if (model.noise < VANISHED / 100 * start.noise).any():
        cause = "a noise variance is 0, as when sales never vary or one cell repeats another"
    elif root.size and np.linalg.eigvalsh(root @ root.T)[0] < VANISHED:
        cause = (
            "the shock's covariance is singular: a product has no shock, or follows the others' "
            "wholly, so some correlations mean little; use more curves or a simpler shock"
        )
    else:
        return
    fall_back(SingularCovariance(cause))

"""Input checks and warnings for the multivariate fit."""

from collections.abc import Sequence

import numpy as np

from rmsystem.core.arrays import Bools
from rmsystem.core.errors import InputError, require
from rmsystem.core.fallbacks import AllClosed, Fallback, Unidentified, fall_back
from rmsystem.estimation.multivariate.cells import COUNT, Cells
from rmsystem.estimation.multivariate.model import Model
from rmsystem.estimation.multivariate.structure import SHOCKS, Structure

MAX_PRODUCTS = 50
MAX_VALUES = 5_000_000
VANISHED = 1e-4  # a variance counts as 0 below this share of its starting value


class TooFewRows(InputError):
    """The sales are too few to identify the model's parameters."""


class SingularCovariance(Fallback):
    """The fitted shock does not vary in some direction, or some noise variance is 0."""


def check_size(curves: int, products: int, periods: int, covariates: int) -> None:
    """Raise `InputError` if the fit would exceed the limits on products or array size."""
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
    """Raise `InputError` if the data are too few for the model, or covariates are collinear."""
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


def check_shocks_show(cells: Cells, products: Sequence[object]) -> None:
    """Raise `TooFewRows` if the sales carry no information on some product's shock.

    Otherwise the starting value of that shock would be reported as an estimate.
    """
    has_floor = cells.seen & ((cells.kind != COUNT) | (cells.value > 0))
    shows = cells.is_known.any(axis=1) & has_floor.any(axis=(0, 2))
    if not shows.all():
        raise TooFewRows(
            f"product {products[int(shows.argmin())]!r} is always censored or missing, or never "
            "sold, so nothing tells of its shock; leave it out"
        )


def warn_of_closed(always: Bools, products: Sequence[object], periods: Sequence[object]) -> None:
    """Warn of the products and periods that `always` marks as never uncensored."""
    if always.any():
        cause = "always censored or missing, so mean demand there is taken as sales plus 10%"
        fall_back(AllClosed(f"{_places(always, products, periods)}: {cause}"))


def warn_of_constants(cells: Cells, names: Sequence[object], periods: Sequence[object]) -> None:
    """Warn of the covariates that are the same on every curve in some period."""
    constant = ~np.transpose(cells.centred()[0].covariates.any(axis=(0, 1)))
    if constant.any():
        cause = "the same on every curve, so the effect cannot be told from the mean, and is 0"
        fall_back(Unidentified(f"{_places(constant, names, periods)}: {cause}"))


def _places(marked: Bools, names: Sequence[object], periods: Sequence[object]) -> str:
    places = [f"{names[i]!r} in period {periods[t]}" for i, t in np.argwhere(marked)]
    return ", ".join(places[:3]) + (f" and {len(places) - 3} more" if places[3:] else "")


def warn_if_singular(model: Model, start: Model) -> None:
    """Warn if a noise variance has collapsed to 0, or the shock's covariance is singular."""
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

"""The EM algorithm of Vulcano, van Ryzin and Ratliff (2012), which takes a known market share."""

from dataclasses import replace

import numpy as np

from rmsystem.core.arrays import ratio
from rmsystem.core.errors import require
from rmsystem.estimation.choice.among_buyers import fit_among_buyers
from rmsystem.estimation.choice.fit import Fit
from rmsystem.estimation.choice.logit import Logit
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows

MAX_STEPS = 10_000
TOLERANCE = 1e-10
LEAST_WEIGHT = 1e-12


def fit_given_share(windows: Windows, share: float, reference: int | None = None) -> Fit:
    """Fit the product constants, given the `share` of arrivals who buy when all is offered.

    The E-step estimates each window's primary demand: the first choices that it would have had with
    every product on offer. The M-step sets each product's preference weight in proportion to its
    primary demand. The attribute slopes stay at 0.
    """
    require(0 < share < 1, f"the market share must lie between 0 and 1, and is {share:g}")
    reference = windows.best_seller if reference is None else reference
    windows = windows.on_sale()
    offered, sold = windows.offered * 1.0, windows.sold
    odds = share / (1 - share)
    weights = np.full(len(windows.products), odds / len(windows.products))  # no purchase weighs 1
    for _ in range(MAX_STEPS):
        on_offer = offered @ weights
        arrivals = ratio(sold * (on_offer + 1), on_offer)
        # Both terms omit a factor of 1 / (1 + odds), which cancels when the weights are normalised.
        kept = (on_offer + 1) @ windows.sales
        turned_away = weights * (arrivals @ (1 - offered))
        first_choices = kept + turned_away
        last, weights = weights, odds * first_choices / first_choices.sum()
        if converged := bool(np.abs(weights - last).max() < TOLERANCE * odds):
            break
    coefficients = np.zeros(len(windows.terms))
    coefficients[windows.constants] = np.log(np.maximum(weights, LEAST_WEIGHT * odds))
    coefficients[: windows.slopes.start] -= coefficients[reference]

    # With an arrival rate for each window, only the choices among buyers inform the constants.
    plain = fit_among_buyers(replace(windows, values=windows.values * 0), reference)
    unidentified = {at: why for at, why in plain.unidentified.items() if at < windows.slopes.start}
    if set(unidentified) - set(windows.unsold):
        unidentified[NO_PURCHASE] = "the no-purchase constant needs the constant of every product"
    return Fit(
        coefficients,
        np.full_like(plain.covariance, np.nan),
        Logit(windows).at(coefficients).log_likelihood,
        unidentified,
        ratio(windows.by_group(arrivals), windows.by_group(windows.duration)),
        np.full(windows.groups, np.nan),
        converged,
    )

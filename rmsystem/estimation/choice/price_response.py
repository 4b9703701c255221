"""What a fit says of price, the first attribute: elasticities and willingness to pay."""

import numpy as np
from scipy.special import expit

from rmsystem.core.arrays import Bools, Floats, ratio
from rmsystem.estimation.choice.fit import Fit
from rmsystem.estimation.choice.logit import Logit
from rmsystem.estimation.choice.windows import Windows


def moves_with_price(windows: Windows) -> Bools:
    """[attribute]: price, and price times some trait of the window, such as booking early."""
    values = np.where(windows.offered[..., None], windows.values, 0)
    prices = values[..., :1]
    multiples = ratio(values.sum(axis=1), prices.sum(axis=1))[:, None]
    return np.asarray(np.isclose(values, multiples * prices, rtol=1e-6, atol=0).all(axis=(0, 1)))


def elasticities(windows: Windows, fit: Fit, *, among_buyers: bool) -> tuple[Floats, Floats]:
    """The % change in each product's share of buyers, or in its sales, for 1% on its price.

    In one window it is slope * price * (1 - chance of being chosen). Windows count by the sales
    that the product should have had in them. The errors are by the delta method.
    """
    is_price = moves_with_price(windows)
    windows = windows.where(windows.sold > 0) if among_buyers else windows.on_sale()
    choices = Logit(windows).at(fit.coefficients)
    chances, customers = choices.shares, windows.sold
    if not among_buyers:
        chances = chances * expit(choices.log_odds)
        customers = fit.rates[windows.group] * windows.duration
    values = np.where(windows.offered.T, windows.values.T, 0)  # [attribute, product, window]
    weights = ratio(chances * customers, (chances @ customers)[:, None])
    cost = np.tensordot(fit.coefficients[windows.slopes] * is_price, values, 1)
    found = (weights * cost * (1 - chances)).sum(axis=1)

    # A coefficient moves the log of a chance by the product's own term, less the window's mean.
    pull = weights * (cost * (1 - 2 * chances) - found[:, None])
    means = np.vstack([1 - chances.sum(axis=0), chances, (values * chances).sum(axis=1)])
    gradient = -means @ pull.T
    gradient[windows.constants] += np.diag(pull.sum(axis=1))
    gradient[windows.slopes] += (values * pull).sum(axis=2)
    gradient[windows.slopes] += is_price[:, None] * (values * weights * (1 - chances)).sum(axis=2)
    known = [term for term in range(among_buyers, len(gradient)) if term not in fit.unidentified]
    variance = gradient[known] * (fit.covariance[np.ix_(known, known)] @ gradient[known])
    return found, np.sqrt(np.abs(variance.sum(axis=0)))


def willingness_to_pay(fit: Fit, price: int) -> tuple[Floats, Floats]:
    """The rise in price that cancels a unit of each term, and its error by the delta method."""
    slope, covariance = fit.coefficients[price], fit.covariance
    wtp = fit.coefficients / -slope
    of_slope = 2 * wtp * covariance[price] + wtp**2 * covariance[price, price]
    return wtp, np.sqrt(np.abs(np.diag(covariance) + of_slope)) / abs(slope)

"""Price elasticities and willingness to pay from a fitted model. Price is the first attribute."""

import numpy as np
from scipy.special import expit

from rmsystem.core.arrays import Bools, Floats, ratio
from rmsystem.estimation.choice.fit import Fit
from rmsystem.estimation.choice.logit import Logit
from rmsystem.estimation.choice.windows import Windows


def moves_with_price(windows: Windows) -> Bools:
    """Mark the attributes that are price, or price times a window's trait such as booking early."""
    values = np.where(windows.offered[..., None], windows.values, 0)
    prices = values[..., :1]
    multiples = ratio(values.sum(axis=1), prices.sum(axis=1))[:, None]
    return np.asarray(np.isclose(values, multiples * prices, rtol=1e-6, atol=0).all(axis=(0, 1)))


def elasticities(windows: Windows, fit: Fit, *, among_buyers: bool) -> tuple[Floats, Floats]:
    """Return each product's own-price elasticity, and its standard error by the delta method.

    It is the elasticity of the product's share of buyers if `among_buyers`, and otherwise of its
    sales. In one window it equals slope * price * (1 - choice probability). Windows are weighted by
    the product's expected sales in them.
    """
    is_price = moves_with_price(windows)
    windows = windows.where(windows.sold > 0) if among_buyers else windows.on_sale()
    choices = Logit(windows).at(fit.coefficients)
    prob, customers = choices.shares, windows.sold
    if not among_buyers:
        prob = prob * expit(choices.log_odds)
        customers = fit.rates[windows.group] * windows.duration
    values = np.where(windows.offered.T, windows.values.T, 0)  # [attribute, product, window]
    weights = ratio(prob * customers, (prob @ customers)[:, None])
    cost = np.tensordot(fit.coefficients[windows.slopes] * is_price, values, 1)
    elasticity = (weights * cost * (1 - prob)).sum(axis=1)

    # The derivative of a log probability is the product's own term minus the window's mean term.
    pull = weights * (cost * (1 - 2 * prob) - elasticity[:, None])
    means = np.vstack([1 - prob.sum(axis=0), prob, (values * prob).sum(axis=1)])
    gradient = -means @ pull.T
    gradient[windows.constants] += np.diag(pull.sum(axis=1))
    gradient[windows.slopes] += (values * pull).sum(axis=2)
    gradient[windows.slopes] += is_price[:, None] * (values * weights * (1 - prob)).sum(axis=2)
    known = [term for term in range(among_buyers, len(gradient)) if term not in fit.unidentified]
    variance = gradient[known] * (fit.covariance[np.ix_(known, known)] @ gradient[known])
    return elasticity, np.sqrt(np.abs(variance.sum(axis=0)))


def willingness_to_pay(fit: Fit, price: int) -> tuple[Floats, Floats]:
    """Return the willingness to pay for a unit of each term, and its standard error.

    It is the price rise that offsets the term's utility. `price` is the index of the price slope,
    and the standard errors are by the delta method.
    """
    slope, covariance = fit.coefficients[price], fit.covariance
    wtp = fit.coefficients / -slope
    of_slope = 2 * wtp * covariance[price] + wtp**2 * covariance[price, price]
    return wtp, np.sqrt(np.abs(np.diag(covariance) + of_slope)) / abs(slope)

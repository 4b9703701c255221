"""Estimation of the arrival rates of both kinds of customer, and of each date's demand level.

At a level of 1, sales are Poisson with the mean

    product-led rate * days open + price-led rate * sell-up probability * days as the cheapest open.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.ladders import Ladders
from rmsystem.core.network import Network
from rmsystem.forecasting.history_statistics.on_hand import shrunk
from rmsystem.forecasting.hybrid.sell_up import SellUp
from rmsystem.forecasting.poisson_rates import weekday_levels

ROUNDS = 6
PRIOR_SALES = 0.5  # so that a product that was never open gets the rate of similar ones


class Totals(NamedTuple):
    """Sales and open days by product and period, in all and as the cheapest open.

    Each day is weighted by its date's demand level.
    """

    sales: Floats
    days: Floats
    cheapest_sales: Floats
    cheapest_days: Floats


class Rates(NamedTuple):
    """Customers per day, by product and period, and the sell-up curve behind them."""

    product_led: Floats
    price_led: Floats  # those of its family who would pay its fare
    sell_up: SellUp


def fit_rates(
    seen: Totals, network: Network, ladders: Ladders, markup: Floats, sell_up: SellUp, learns: bool
) -> Rates:
    """Split sales into product-led and price-led demand by expectation-maximisation.

    It starts from the sales made while a cheaper class was open. Only those are surely product-led,
    so the lowest class that may be sold gets no product-led demand. `sell_up` is re-estimated only
    if `learns` is set.
    """
    family, classes, by_family = ladders.family, network.fare_class, adder(ladders.family)
    size = ratio(
        (by_family @ seen.sales).sum(axis=1) + PRIOR_SALES,
        (by_family @ seen.cheapest_days).sum(axis=1),
    )[:, None]
    own_size = size[family] * (classes[:, None] < classes[ladders.last(network)])
    by_class, as_one = (np.unique(classes)[:, None] == classes) * 1.0, np.ones((1, len(size)))

    def own_rates(sales: Floats, days: Floats) -> Floats:
        return own_size * pooled(np.maximum(sales, 0), own_size * np.maximum(days, 0), by_class)

    product_led = own_rates(seen.sales - seen.cheapest_sales, seen.days - seen.cheapest_days)
    by_price = np.maximum(seen.cheapest_sales - product_led * seen.cheapest_days, 0)
    for _ in range(ROUNDS):
        if learns:
            sell_up = sell_up.improved(markup, by_price, seen.cheapest_days, by_family)
        probability = sell_up.probability(markup)
        exposure = size * (by_family @ (probability * seen.cheapest_days))
        price_led = (size * pooled(by_family @ by_price, exposure, as_one))[family] * probability
        by_price = seen.cheapest_sales * ratio(price_led, price_led + product_led)
        product_led = own_rates(seen.sales - by_price, seen.days)
    return Rates(product_led, price_led, sell_up)


def pooled(sales: Floats, exposure: Floats, by_group: Floats) -> Floats:
    """Estimate rates by row and period as the group's curve * a row factor * a cell factor.

    The factors are shrunk towards 1 as far as Poisson noise explains them.
    """

    def towards(usual: Floats, sold: Floats, exposed: Floats) -> Floats:
        return usual * (sold + PRIOR_SALES) / (usual * exposed + PRIOR_SALES)

    sold, exposed = by_group @ sales, by_group @ exposure
    timing = towards(ratio(sold.sum(), exposed.sum()), sold.sum(axis=0), exposed.sum(axis=0))
    weight = towards(np.ones(1), sold.sum(axis=1), exposed @ timing)
    rates: Floats = by_group.T @ towards(weight[:, None] * timing, sold, exposed)
    rates *= shrunk(np.einsum("rb->r", sales), np.einsum("rb,rb->r", rates, exposure))[0][:, None]
    return rates * shrunk(sales, rates * exposure)[0]


def adder(group: Ints) -> sparse.csr_array:
    """Return the sparse matrix that sums rows by group."""
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))


LEVEL_ROUNDS = 3


class Levels(NamedTuple):
    """Demand multipliers by date and family."""

    mean: Floats
    unknown: Floats  # the posterior squared coefficient of variation


def fit_levels(sold: Floats, expected: Floats, cycle: int) -> Levels:
    """Fit levels as weekday and date factors, each with a shared and a per-family part.

    `sold` and `expected` are by date and family.
    """
    on_date = np.ones(sold.shape)
    for _ in range(LEVEL_ROUNDS):
        usual = weekday_levels(sold, on_date * expected, cycle)
        shared, cv_squared = shrunk(sold.sum(axis=1), (usual * expected).sum(axis=1))
        own, own_cv_squared = shrunk(sold, shared[:, None] * usual * expected)
        on_date = shared[:, None] * own
    level = usual * on_date
    # The rates carry each family's scale, which would otherwise drift between the two.
    return Levels(ratio(level, level.mean(axis=0)), cv_squared[:, None] + own_cv_squared)

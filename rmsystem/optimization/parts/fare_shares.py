"""What a product is worth to each cell that it uses. A cell is one day of one resource.

Each date and row of `network.uses` is a claim on one cell. Shares are by date and use.
"""

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.network import Network
from rmsystem.core.stock import Stock


def cells_claimed(network: Network, dates: int) -> Ints:
    """By date and use: the index into a flattened table by day and resource."""
    day = np.arange(dates)[:, None] + network.uses.day
    return day * len(network.resources) + network.uses.resource


def product_total(shares: Floats, network: Network) -> Floats:
    """For each use, the sum over all the uses of its product."""
    return _total(shares, network.uses.product)


def product_mean(shares: Floats, network: Network) -> Floats:
    """For each use, the mean over all the uses of its product. Shares are by day as well."""
    product = network.uses.product
    return product_total(shares, network) / np.bincount(product)[product, None]


def resource_total(shares: Floats, network: Network) -> Floats:
    """For each use, the sum over its product's days on the same resource."""
    return _total(shares, np.cumsum(network.uses.day == 0) - 1)


def _total(shares: Floats, group: Ints) -> Floats:
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    return np.add.reduceat(shares, starts, axis=1)[:, group]


def even_share(fares: Floats, network: Network) -> Floats:
    """By date and product."""
    return np.asarray(fares / np.bincount(network.uses.product))


def even(fares: Floats, network: Network) -> Floats:
    return even_share(fares, network)[:, network.uses.product]


def prorated(fares: Floats, bid_prices: Floats, network: Network) -> Floats:
    """Split each fare in proportion to its cells' bid prices, or evenly if they are all 0."""
    own = bid_prices.take(cells_claimed(network, len(fares)))
    whole = fares[:, network.uses.product]
    return ratio(whole * own, product_total(own, network), otherwise=even(fares, network))


def displacement_adjusted(fares: Floats, bid_prices: Floats, network: Network) -> Floats:
    """The fare less the bid prices of the product's other resources, prorated over its days.

    Days of one stay fill together. If each were given the whole margin, their prices would all
    answer the same shortage, and count it several times.
    """
    product, own = network.uses.product, bid_prices.take(cells_claimed(network, len(fares)))
    stay = resource_total(own, network)
    fares = fares - network.cost_of_moving(bid_prices)
    worth = fares[:, product] - (product_total(own, network) - stay)
    return worth * ratio(own, stay, otherwise=1 / network.lengths[product])


def follows(stock: Stock, earlier: Stock) -> bool:
    """Whether shares found for an earlier stock can start the search for this one's."""
    return (
        stock.network == earlier.network
        and stock.held.shape == earlier.held.shape
        and stock.first_date >= earlier.first_date
        and stock.days_to_go[0] <= earlier.days_to_go[0] + stock.first_date - earlier.first_date
    )

"""What opening each class adds to its family's sales, and what it takes from the dearer classes.

A customer prefers the option with the least fare plus cost, whatever it would pay, and buys it with
the chance P(W >= fare + cost). So only the costs need averaging, over a fixed set of draws.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Floats, Ints
from rmsystem.demand.preferences import Catalog, Preferences

DRAWS = 512
STREAMS_AT_ONCE = 64


class Shares(NamedTuple):
    """For one arrival, by period. A row is a stream and one product of its market."""

    stream: Ints
    by_product: sparse.csr_array  # adds up each product's rows
    added: Floats  # the chance of a sale that the family would not have made
    lost: Floats  # the revenue that the dearer classes lose


def shares_of(
    preferences: Preferences, catalog: Catalog, rivals: Sequence[Catalog], date: int
) -> Shares:
    """With the dearer classes open, and all other paths and rivals."""
    streams, products = np.arange(len(preferences.market)), catalog.products[preferences.market]
    shelves = catalog, *rivals
    prices = [np.where(s.products >= 0, s.prices(date)[:, s.products], np.inf) for s in shelves]
    draws = _exponentials(
        [preferences.costs.shape[1], *(each.products.shape[1] for each in shelves)]
    )
    parts = [
        _averages(preferences, shelves, prices, draws, streams[start : start + STREAMS_AT_ONCE])
        for start in streams[::STREAMS_AT_ONCE]
    ]
    added, lost = np.concatenate(parts, axis=1)[:, products >= 0]
    rows = np.arange(len(added))
    by_product = sparse.csr_array((np.ones(len(rows)), (products[products >= 0], rows)))
    return Shares(np.nonzero(products >= 0)[0], by_product, added, lost)


def _averages(
    preferences: Preferences,
    shelves: Sequence[Catalog],
    prices: list[Floats],
    draws: list[Floats],
    streams: Ints,
) -> Floats:
    """Sales added and revenue lost, each by stream, path, class and period."""
    market, everyone = preferences.market[streams], np.tile(streams, DRAWS)
    shared_draws, *by_seller = (each.repeat(len(streams), axis=0) for each in draws)
    costs = []  # by seller, and then by path, class, draw and stream
    for each, own_draws in zip(shelves, by_seller, strict=True):
        restriction_disutility, path_disutility = (
            cost.reshape(DRAWS, len(streams), cost.shape[1])
            for cost in preferences.costs_of(everyone, shared_draws, own_draws)
        )
        restricted = np.einsum(
            "spcr,dsr->pcds", each.restrictions[each.products[market]], restriction_disutility
        )
        costs.append(restricted + np.moveaxis(path_disutility, 2, 0)[:, None])
    paths, classes = costs[0].shape[:2]
    found = np.zeros((2, len(streams), paths, classes, len(prices[0])))
    for period in range(len(prices[0])):
        fares = [np.moveaxis(each[period, market], 0, -1)[:, :, None] for each in prices]
        totals = [fare + cost for fare, cost in zip(fares, costs, strict=True)]
        best = np.concatenate([each.min(axis=1) for each in totals])  # of every seller's paths
        for path in range(paths):
            least = np.delete(best, path, axis=0).min(axis=0, initial=np.inf)
            sold, paid = np.zeros((2, *least.shape))
            for rank, total in enumerate(totals[0][path]):
                wins, fare = total < least, np.nan_to_num(fares[0][path, rank], posinf=0)
                selling = np.where(wins, preferences.chance(streams, period, total), sold)
                found[0, :, path, rank, period] = (selling - sold).mean(axis=0)
                found[1, :, path, rank, period] = (wins * sold * (paid - fare)).mean(axis=0)
                least, sold, paid = np.minimum(least, total), selling, np.where(wins, fare, paid)
    return found.clip(min=0)


def _exponentials(columns: Sequence[int]) -> list[Floats]:
    """Tables of unit exponentials, which together cover their space more evenly than chance."""
    from scipy.stats import qmc  # slow to import

    points = qmc.Sobol(sum(columns), scramble=False).random(DRAWS) + 0.5 / DRAWS
    return np.split(-np.log(points), np.cumsum(columns)[:-1], axis=1)

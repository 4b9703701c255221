"""The expected incremental sales and buy-down from opening each class of a fare family.

A customer prefers the option with the lowest fare plus disutility cost, whatever their willingness
to pay W, and buys it with probability P(W >= fare + cost). So only the costs need to be averaged
numerically, which is done over a fixed set of quasi-random draws.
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
    """The effect of opening a class, for one arriving customer.

    Each row is an arrival stream paired with one product of its market. The columns of `added` and
    `lost` are periods.
    """

    stream: Ints
    by_product: sparse.csr_array  # adds up each product's rows
    added: Floats  # the probability of a sale that the family would not otherwise have made
    lost: Floats  # the revenue lost as customers buy down from the higher-fare classes


def shares_of(
    preferences: Preferences, catalog: Catalog, rivals: Sequence[Catalog], date: int
) -> Shares:
    """Compute each class's effect, given that higher fares, other paths and rivals are open."""
    streams, products = np.arange(len(preferences.market)), catalog.products[preferences.market]
    catalogs = catalog, *rivals
    prices = [np.where(s.products >= 0, s.prices(date)[:, s.products], np.inf) for s in catalogs]
    draws = _exponentials(
        [preferences.costs.shape[1], *(each.products.shape[1] for each in catalogs)]
    )
    parts = [
        _averages(preferences, catalogs, prices, draws, streams[start : start + STREAMS_AT_ONCE])
        for start in streams[::STREAMS_AT_ONCE]
    ]
    added, lost = np.concatenate(parts, axis=1)[:, products >= 0]
    rows = np.arange(len(added))
    by_product = sparse.csr_array((np.ones(len(rows)), (products[products >= 0], rows)))
    return Shares(np.nonzero(products >= 0)[0], by_product, added, lost)


def _averages(
    preferences: Preferences,
    catalogs: Sequence[Catalog],
    prices: list[Floats],
    draws: list[Floats],
    streams: Ints,
) -> Floats:
    """Return the sales added and the revenue lost, each by stream, path, class and period."""
    market, everyone = preferences.market[streams], np.tile(streams, DRAWS)
    shared_draws, *by_seller = (each.repeat(len(streams), axis=0) for each in draws)
    costs = []  # by seller, and then by path, class, draw and stream
    for each, own_draws in zip(catalogs, by_seller, strict=True):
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
        best = np.concatenate([each.min(axis=1) for each in totals])  # by path, of all sellers
        for path in range(paths):
            least = np.delete(best, path, axis=0).min(axis=0, initial=np.inf)
            sold, paid = np.zeros((2, *least.shape))
            for rank, total in enumerate(totals[0][path]):
                wins, fare = total < least, np.nan_to_num(fares[0][path, rank], posinf=0)
                selling = np.where(wins, preferences.probability(streams, period, total), sold)
                found[0, :, path, rank, period] = (selling - sold).mean(axis=0)
                found[1, :, path, rank, period] = (wins * sold * (paid - fare)).mean(axis=0)
                least, sold, paid = np.minimum(least, total), selling, np.where(wins, fare, paid)
    return found.clip(min=0)


def _exponentials(columns: Sequence[int]) -> list[Floats]:
    """Return tables of unit exponentials with these widths, from one Sobol sequence.

    Its points cover the joint space more evenly than random draws would.
    """
    from scipy.stats import qmc  # slow to import

    points = qmc.Sobol(sum(columns), scramble=False).random(DRAWS) + 0.5 / DRAWS
    return np.split(-np.log(points), np.cumsum(columns)[:-1], axis=1)

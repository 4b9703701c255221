"""Fare ladders: each family's products, from the highest fare class down."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Ints
from rmsystem.core.network import Network


class Ladders(NamedTuple):
    """The products, grouped by family and ordered by fare class."""

    family: Ints  # by product
    products: Ints  # family by family, each from its highest class down
    starts: Ints  # where each family starts in `products`, and where the last one ends

    def last(self, network: Network) -> Ints:
        """Return, by product and period, its family's lowest class on offer, or else its first."""
        rungs = np.maximum.reduceat(self._rungs_offered(network), self.starts[:-1])
        return self.products[np.maximum(rungs, self.starts[:-1, None])][self.family]

    def above(self, network: Network) -> Ints:
        """Return, by product and period, the nearest higher class on offer, or else -1."""
        rungs = np.maximum.accumulate(self._rungs_offered(network))
        rungs = np.insert(rungs[:-1], 0, -1, axis=0)[np.argsort(self.products)]
        return np.where(rungs >= self.starts[self.family, None], self.products[rungs], -1)

    def _rungs_offered(self, network: Network) -> Ints:
        return np.where(network.offered[self.products], np.arange(len(self.products))[:, None], -1)


def ladders_of(network: Network) -> Ladders:
    """Return the fare ladders of a network."""
    family = network.families
    products = np.lexsort((network.fare_class, family))
    return Ladders(family, products, family[products].searchsorted(np.arange(family.max() + 2)))

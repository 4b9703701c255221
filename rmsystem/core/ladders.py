"""Each family's products as a ladder of classes, dearest first."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Ints
from rmsystem.core.network import Network


class Ladders(NamedTuple):
    family: Ints  # by product
    products: Ints  # family by family, each from its dearest class down
    starts: Ints  # where each family starts in `products`, and where the last one ends

    @property
    def cheapest(self) -> Ints:
        """By family: the product of its last class."""
        return self.products[self.starts[1:] - 1]


def ladders_of(network: Network) -> Ladders:
    family = network.families
    products = np.lexsort((network.fare_class, family))
    return Ladders(family, products, family[products].searchsorted(np.arange(family.max() + 2)))

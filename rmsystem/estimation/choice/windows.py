"""The data for choice estimation: what was offered, for how long, and what sold."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints

NO_PURCHASE = 0  # the position of the no-purchase constant among the coefficients


@dataclass(frozen=True)
class Windows:
    """Intervals of time in which the offer set and its attributes did not change.

    A model's coefficients come in the order of `terms`: the utility of no purchase, a constant for
    each product, and a slope for each attribute.
    """

    offered: Bools  # [window, product]
    values: Floats  # [window, product, attribute]; never read where the product is not offered
    sales: Floats  # [window, product]
    duration: Floats  # [window]
    group: Ints  # [window]; the windows of a group share one arrival rate
    products: tuple[str, ...]
    attributes: tuple[str, ...]
    groups: int = 1

    @property
    def terms(self) -> tuple[str, ...]:
        """The name of each coefficient."""
        return ("no purchase", *self.products, *self.attributes)

    @property
    def constants(self) -> slice:
        """The positions of the product constants among the coefficients."""
        return slice(1, 1 + len(self.products))

    @property
    def slopes(self) -> slice:
        """The positions of the attribute slopes among the coefficients."""
        return slice(1 + len(self.products), None)

    @cached_property
    def sold(self) -> Floats:
        """The total sales of each window."""
        return self.sales @ np.ones(len(self.products))

    @property
    def best_seller(self) -> int:
        """The position of the best-selling product's constant among the coefficients."""
        return 1 + int(self._by_product.argmax())

    @property
    def unsold(self) -> list[int]:
        """The positions of the constants of the products that never sold."""
        return [1 + int(at) for at in np.flatnonzero(self._by_product == 0)]

    @cached_property
    def _by_product(self) -> Floats:
        return np.ones(len(self.sales)) @ self.sales

    def where(self, keep: Bools) -> Self:
        """Return the windows for which `keep` is true."""
        if keep.all():
            return self
        arrays = ("offered", "values", "sales", "duration", "group")
        return replace(self, **{name: getattr(self, name)[keep] for name in arrays})

    def on_sale(self) -> Self:
        """Drop the windows in which nothing was offered, since they carry no information."""
        return self.where(self.offered @ np.ones(len(self.products), bool))

    def by_group(self, amounts: Floats) -> Floats:
        """Sum an amount for each window into a total for each group."""
        return np.bincount(self.group, amounts, self.groups).astype(float)

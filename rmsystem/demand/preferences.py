"""Customers with a willingness to pay, who weigh fares against restrictions and sellers.

A customer would pay W, where P(W >= f) = 2^-((f / f0 - 1) / (frat5 - 1)) above the reference fare
f0: half would pay frat5 times it. An option is worth W less what its restrictions and its path
cost that customer. Each cost is exponential, and independent of W.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import Network

LEAST_PREFERENCE = 1e-9  # so that customers who like two paths equally split between them


@dataclass(frozen=True)
class Preferences:
    """By stream of arrivals, which is one segment in one market. All sellers share them."""

    market: Ints
    reference: Floats  # f0
    frat5: Floats  # also by period
    costs: Floats  # the mean of each restriction, as a share of f0
    preference: Floats  # the mean cost of each seller's each path, likewise

    def willingness(self, stream: Ints, period: Ints, draws: Floats) -> Floats:
        """W, given unit exponentials."""
        markup = (self.frat5[stream, period] - 1) / np.log(2) * draws
        return np.asarray(self.reference[stream] * (1 + markup))

    def costs_of(
        self, stream: Ints, by_restriction: Floats, by_path: Floats
    ) -> tuple[Floats, Floats]:
        """Turn each customer's unit exponentials into money."""
        reference, preference = self.reference[:, None], self.preference[:, None] + LEAST_PREFERENCE
        return (
            (reference * self.costs).take(stream, axis=0) * by_restriction,
            (reference * preference).take(stream, axis=0) * by_path,
        )

    def chance(self, stream: Ints, period: int, fare: Floats) -> Floats:
        """P(W >= fare), with the streams on the last axis."""
        above = np.maximum(fare / self.reference[stream] - 1, 0)
        return np.asarray(np.exp2(-above / (self.frat5[stream, period] - 1)))


@dataclass(frozen=True)
class Catalog:
    """What one seller offers."""

    network: Network
    fares: Floats  # by date and product; the calendar repeats
    restrictions: Floats  # how many of each, by product
    markets: tuple[str, ...]  # of all sellers

    @cached_property
    def products(self) -> Ints:
        """By market, path and class, dearest first. -1 fills the gaps."""
        paths: dict[str, dict[object, list[int]]] = {market: {} for market in self.markets}
        for index in np.argsort(-self.fares.mean(axis=0), kind="stable").tolist():
            product = self.network.products[index]
            paths[product.market].setdefault(product.resources, []).append(index)
        most = max(len(family) for each in paths.values() for family in each.values())
        table = np.full((len(paths), max(map(len, paths.values())), most), -1)
        for market, families in enumerate(paths.values()):
            for path, family in enumerate(families.values()):
                table[market, path, : len(family)] = family
        return table

    @property
    def most_options(self) -> int:
        return int((self.products >= 0).sum(axis=(1, 2)).max())

    def fares_on(self, date: int) -> Floats:
        return np.asarray(self.fares[date % len(self.fares)])

    def prices(self, date: int) -> Floats:
        """By period and product. Infinity once the advance purchase has passed."""
        return np.ascontiguousarray(np.where(self.network.offered.T, self.fares_on(date), np.inf))

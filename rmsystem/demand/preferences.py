"""Customers' willingness to pay and disutilities, and the catalog that each seller offers them.

A customer's willingness to pay W has P(W >= f) = 2^-((f / f0 - 1) / (frat5 - 1)) above the
reference fare f0, so half of the customers would pay frat5 times f0. The willingness to pay for an
option is W minus the disutility costs of its restrictions and its path. Each cost is exponential
and independent of W.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import Network

LEAST_PREFERENCE = 1e-9  # so that customers who like two paths equally split between them


@dataclass(frozen=True)
class Preferences:
    """The distributions of willingness to pay and disutility, which all sellers share.

    Each array is indexed first by arrival stream, which is one customer segment in one market.
    """

    market: Ints
    reference: Floats  # the reference fare f0
    frat5: Floats  # by stream and period
    costs: Floats  # the mean disutility of each restriction, as a share of f0
    preference: Floats  # the mean disutility of any path of any seller, as a share of f0

    def willingness(self, stream: Ints, period: Ints, draws: Floats) -> Floats:
        """Convert unit exponential draws to each customer's willingness to pay, W."""
        markup = (self.frat5[stream, period] - 1) / np.log(2) * draws
        return np.asarray(self.reference[stream] * (1 + markup))

    def costs_of(
        self, stream: Ints, by_restriction: Floats, by_path: Floats
    ) -> tuple[Floats, Floats]:
        """Convert unit exponential draws to each customer's restriction and path disutilities."""
        reference, preference = self.reference[:, None], self.preference[:, None] + LEAST_PREFERENCE
        return (
            (reference * self.costs).take(stream, axis=0) * by_restriction,
            (reference * preference).take(stream, axis=0) * by_path,
        )

    def probability(self, stream: Ints, period: int, fare: Floats) -> Floats:
        """Return the probability P(W >= fare), with the streams on the last axis."""
        above = np.maximum(fare / self.reference[stream] - 1, 0)
        return np.asarray(np.exp2(-above / (self.frat5[stream, period] - 1)))


@dataclass(frozen=True)
class Catalog:
    """The products that one seller offers, with their fares and restrictions."""

    network: Network
    fares: Floats  # by date and product; the calendar repeats
    restrictions: Floats  # a count, by product and kind of restriction
    markets: tuple[str, ...]  # the markets of all sellers, so that their indices agree

    @cached_property
    def products(self) -> Ints:
        """Product indices by market, path and class, highest fare first, padded with -1."""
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
        """The largest number of products in any one market."""
        return int((self.products >= 0).sum(axis=(1, 2)).max())

    def fares_on(self, date: int) -> Floats:
        """Return each product's fare for this date."""
        return np.asarray(self.fares[date % len(self.fares)])

    def prices(self, date: int) -> Floats:
        """Return fares by period and product, with infinity after the advance purchase deadline."""
        return np.ascontiguousarray(np.where(self.network.offered.T, self.fares_on(date), np.inf))

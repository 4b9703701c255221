"""Sell-up: a price-led customer pays f with the chance 2^(-(f / f0 - 1) / (frat5 - 1))."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.ladders import Ladders
from rmsystem.core.network import Network

# The prior on log(frat5 - 1): a level for all periods, a smooth drift, and a little of their own.
USUAL_FRAT5, LEVEL_SD, DRIFT_SD, PERIOD_SD = 2.0, 0.6, 0.8, 0.1
LONGEST_STEP = 0.5


class SellUp(NamedTuple):
    frat5: Floats  # by period
    error: Floats  # the standard error of log(frat5 - 1), likewise

    @staticmethod
    def prior(periods: int) -> "SellUp":
        return SellUp(np.full(periods, USUAL_FRAT5), np.sqrt(np.diag(_covariance(periods))))

    def chance(self, markup: Floats) -> Floats:
        """Of paying more by `markup` times f0. Both are by product and period."""
        return np.exp2(-markup / (self.frat5 - 1))

    def improved(
        self, markup: Floats, sales: Floats, days: Floats, by_family: sparse.csr_array
    ) -> "SellUp":
        """One step of Fisher scoring on price-led sales and days as the cheapest open.

        Given a family's sales in a period, they fall on its products in proportion to days times
        chance. So arrival rates drop out, and no family's size can pass for sell-up.
        """
        weight = days * self.chance(markup)
        total, sold = by_family @ weight, by_family @ sales
        mean = ratio(by_family @ (weight * markup), total)
        variance = np.maximum(ratio(by_family @ (weight * markup**2), total) - mean**2, 0)
        slope = np.log(2) / (self.frat5 - 1)
        score = slope * ((markup * sales).sum(axis=0) - (sold * mean).sum(axis=0))
        information = slope**2 * (sold * variance).sum(axis=0)

        precision, term = np.linalg.inv(_covariance(len(slope))), np.log(self.frat5 - 1)
        covariance = np.linalg.inv(precision + np.diag(information))
        step = covariance @ (score - precision @ (term - np.log(USUAL_FRAT5 - 1)))
        step *= LONGEST_STEP / max(np.abs(step).max(), LONGEST_STEP)
        return SellUp(1 + np.exp(term + step), np.sqrt(np.diag(covariance)))


def markups(fares: Floats, network: Network, ladders: Ladders) -> Floats:
    """By product and period: its fare less the lowest that may be sold then, as a share of f0."""
    f0 = fares[ladders.products[ladders.starts[1:] - 1]][ladders.family, None]
    return np.maximum(ratio(fares[:, None] - fares[ladders.last(network)], f0), 0)


def _covariance(periods: int) -> Floats:
    place = np.linspace(0, 1, periods)
    drift = np.exp(-2 * (place[:, None] - place) ** 2)
    return np.asarray(LEVEL_SD**2 + DRIFT_SD**2 * drift + PERIOD_SD**2 * np.eye(periods))

"""The sell-up curve of price-led customers, and its estimation.

A customer pays the fare f with probability 2^(-(f / f0 - 1) / (frat5 - 1)), where f0 is the
family's lowest fare.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.ladders import Ladders
from rmsystem.core.network import Network

# The prior on log(frat5 - 1) is a common level, plus a smooth drift, plus a small term by period.
USUAL_FRAT5, LEVEL_SD, DRIFT_SD, PERIOD_SD = 2.0, 0.6, 0.8, 0.1
LONGEST_STEP = 0.5


class SellUp(NamedTuple):
    """An estimate of frat5: the multiple of the lowest fare that half would pay."""

    frat5: Floats  # by period
    error: Floats  # the standard error of log(frat5 - 1), likewise

    @staticmethod
    def prior(periods: int) -> "SellUp":
        """Return the estimate before any sales are seen."""
        return SellUp(np.full(periods, USUAL_FRAT5), np.sqrt(np.diag(_covariance(periods))))

    def probability(self, markup: Floats) -> Floats:
        """Return the probability of paying `markup` * f0 more, by product and period."""
        return np.exp2(-markup / (self.frat5 - 1))

    def improved(
        self, markup: Floats, sales: Floats, days: Floats, by_family: sparse.csr_array
    ) -> "SellUp":
        """Take one Fisher scoring step, from price-led sales and days as the cheapest open.

        Given a family's total sales in a period, they are multinomial over its products, in
        proportion to days times sell-up probability. Arrival rates therefore drop out, and a
        family's size cannot be mistaken for sell-up.
        """
        weight = days * self.probability(markup)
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
    """Return (fare - the lowest fare that may be sold then) / f0, by product and period."""
    f0 = fares[ladders.products[ladders.starts[1:] - 1]][ladders.family, None]
    return np.maximum(ratio(fares[:, None] - fares[ladders.last(network)], f0), 0)


def _covariance(periods: int) -> Floats:
    place = np.linspace(0, 1, periods)
    drift = np.exp(-2 * (place[:, None] - place) ** 2)
    return np.asarray(LEVEL_SD**2 + DRIFT_SD**2 * drift + PERIOD_SD**2 * np.eye(periods))

"""Sell-up: a price-led customer pays f with the chance 2^(-(f / f0 - 1) / (frat5 - 1))."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Floats, ratio

# The prior on log(frat5 - 1): a level for all periods, a smooth drift, and a little of their own.
USUAL_FRAT5, LEVEL_SD, DRIFT_SD, PERIOD_SD = 2.0, 0.6, 0.5, 0.05
LONGEST_STEP = 0.5


class SellUp(NamedTuple):
    frat5: Floats  # by period
    error: Floats  # the standard error of log(frat5 - 1), likewise

    @staticmethod
    def prior(periods: int) -> "SellUp":
        return SellUp(np.full(periods, USUAL_FRAT5), np.sqrt(np.diag(_covariance(periods))))

    def chance(self, markup: Floats) -> Floats:
        """By product and period, from each product's f / f0 - 1."""
        return np.exp2(-markup[:, None] / (self.frat5 - 1))

    def improved(
        self, markup: Floats, sales: Floats, days: Floats, by_family: sparse.csr_array
    ) -> "SellUp":
        """One step of Fisher scoring on price-led sales and days as the cheapest open.

        Given a family's sales in a period, they fall on its products in proportion to days times
        chance. So arrival rates drop out, and no family's size can pass for sell-up.
        """
        weight, markups = days * self.chance(markup), markup[:, None]
        total, sold = by_family @ weight, by_family @ sales
        mean = ratio(by_family @ (weight * markups), total)
        variance = np.maximum(ratio(by_family @ (weight * markups**2), total) - mean**2, 0)
        slope = np.log(2) / (self.frat5 - 1)
        score = slope * (markup @ sales - (sold * mean).sum(axis=0))
        information = slope**2 * (sold * variance).sum(axis=0)

        precision, term = np.linalg.inv(_covariance(len(slope))), np.log(self.frat5 - 1)
        covariance = np.linalg.inv(precision + np.diag(information))
        step = covariance @ (score - precision @ (term - np.log(USUAL_FRAT5 - 1)))
        step *= LONGEST_STEP / max(np.abs(step).max(), LONGEST_STEP)
        return SellUp(1 + np.exp(term + step), np.sqrt(np.diag(covariance)))


def _covariance(periods: int) -> Floats:
    place = np.linspace(0, 1, periods)
    drift = np.exp(-2 * (place[:, None] - place) ** 2)
    return np.asarray(LEVEL_SD**2 + DRIFT_SD**2 * drift + PERIOD_SD**2 * np.eye(periods))

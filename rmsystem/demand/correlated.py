"""Demand that is correlated over classes and booking bands (Stefanescu)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio, repeating
from rmsystem.core.forecast import Forecast
from rmsystem.core.shocks import Shocks
from rmsystem.demand.poisson import PoissonDemand
from rmsystem.estimation.multivariate.cells import forecast_of_counts


@dataclass(frozen=True, kw_only=True)
class CorrelatedDemand(PoissonDemand):
    """A class's requests in a band are mean + shift + loadings . z + noise, rounded and floored.

    Each then takes a product and a period in proportion to their means. Where the mean is 0,
    nobody comes.
    """

    band: Ints  # by period
    loadings: Floats  # by class, band and factor
    noise: Floats  # a variance, by class and band
    shifts: Floats  # from covariates, by date, class and band; the calendar repeats

    @cached_property
    def _cell(self) -> tuple[Ints, Ints]:
        """The class and band of each product and period."""
        return self.network.fare_class[:, None], self.band[None, :]

    def _means(self, dates: Ints) -> tuple[Floats, Floats]:
        """By date, class and band; and the share of that by date, product and period."""
        fine = repeating(self.means, dates)[..., None] * self.timing
        coarse = np.zeros((len(dates), *self.noise.shape))
        np.add.at(np.moveaxis(coarse, 0, 2), self._cell, np.moveaxis(fine, 0, 2))
        return coarse + repeating(self.shifts, dates), ratio(fine, coarse[:, *self._cell])

    def _counts(self, date: int, rng: np.random.Generator) -> Ints:
        (mean,), (split,) = self._means(np.array([date]))
        shock = self.loadings @ rng.normal(size=self.loadings.shape[2])
        totals = np.rint(rng.normal(mean + shock, np.sqrt(self.noise))).clip(min=0).astype(int)
        cell = np.ravel_multi_index(self._cell, totals.shape).ravel()
        # In order of cell, the shares add up to one more at the end of each cell that has any.
        order = np.argsort(cell, kind="stable")
        ends = split.ravel()[order].cumsum()
        live = np.flatnonzero(np.bincount(cell, split.ravel()))
        places = np.repeat(np.arange(len(live)), totals.ravel()[live])
        chosen = order[ends.searchsorted(places + rng.uniform(1e-9, 1 - 1e-9, len(places)))]
        return np.bincount(chosen, minlength=split.size).reshape(split.shape)

    def expect(self, dates: Ints) -> Forecast:
        (mean, split), rest = self._means(dates), super().expect(dates)
        shocks = Shocks(
            np.broadcast_to(self.loadings, (len(dates), *self.loadings.shape)), self.noise
        )
        split = split * self.network.offered
        forecast = forecast_of_counts(mean, shocks, self._cell, split, rest.fares)
        return replace(forecast, show_chance=rest.show_chance)

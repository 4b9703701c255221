"""Demand that is correlated across fare classes and booking bands, as in Stefanescu's model."""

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
    """Multivariate normal demand, in which all classes and bands of a date share a shock z.

        requests of a class in a band = mean + shift + loadings . z + noise

    The count is rounded and floored at 0. Each request is then assigned a product and a period in
    proportion to their mean demand. A class and band with a mean of 0 gets no requests.
    """

    band: Ints  # by period
    loadings: Floats  # by class, band and factor
    noise: Floats  # a variance, by class and band
    shifts: Floats  # from covariates, by date, class and band; the calendar repeats

    @cached_property
    def _cell(self) -> tuple[Ints, Ints]:
        """The class and band of each product and period, as an index."""
        return self.network.fare_class[:, None], self.band[None, :]

    def _means(self, dates: Ints) -> tuple[Floats, Floats]:
        """Return mean demand by date, class and band, and its split by date, product and period."""
        fine = repeating(self.means, dates)[..., None] * self.timing
        coarse = np.zeros((len(dates), *self.noise.shape))
        np.add.at(np.moveaxis(coarse, 0, 2), self._cell, np.moveaxis(fine, 0, 2))
        return coarse + repeating(self.shifts, dates), ratio(fine, coarse[:, *self._cell])

    def _counts(self, date: int, rng: np.random.Generator) -> Ints:
        (mean,), (split,) = self._means(np.array([date]))
        shock = self.loadings @ rng.normal(size=self.loadings.shape[2])
        totals = np.rint(rng.normal(mean + shock, np.sqrt(self.noise))).clip(min=0).astype(int)
        cell = np.ravel_multi_index(self._cell, totals.shape).ravel()
        # Sorted by cell, the cumulative shares of the nth cell with demand run from n to n + 1.
        # So one search for n plus a uniform draw samples a product and period within that cell.
        order = np.argsort(cell, kind="stable")
        ends = split.ravel()[order].cumsum()
        live = np.flatnonzero(np.bincount(cell, split.ravel()))
        places = np.repeat(np.arange(len(live)), totals.ravel()[live])
        chosen = order[ends.searchsorted(places + rng.uniform(1e-9, 1 - 1e-9, len(places)))]
        return np.bincount(chosen, minlength=split.size).reshape(split.shape)

    def expect(self, dates: Ints) -> Forecast:
        """Return the true demand of `dates`, with the shock's loadings but not its value."""
        (mean, split), rest = self._means(dates), super().expect(dates)
        shocks = Shocks(
            np.broadcast_to(self.loadings, (len(dates), *self.loadings.shape)), self.noise
        )
        split = split * self.network.offered
        forecast = forecast_of_counts(mean, shocks, self._cell, split, rest.fares)
        return replace(forecast, show_chance=rest.show_chance)

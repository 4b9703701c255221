"""Forecasts from weighted averages of past booking curves."""

import math
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio, repeating
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import NoHistory, fall_back
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.network import Network
from rmsystem.core.protocols import Unconstrainer, require_method
from rmsystem.core.registry import named
from rmsystem.forecasting.history_statistics.checks import require_history, require_length
from rmsystem.forecasting.history_statistics.on_hand import update_from_bookings
from rmsystem.forecasting.history_statistics.past_demand import (
    SEASON_DAYS,
    DemandRecord,
    seasonal_index,
)
from rmsystem.forecasting.history_statistics.uncertainty import Spread, show_chance, spread_of
from rmsystem.unconstraining.exposure import Exposure

FEWEST_FOR_VARIANCE = 10  # curves
DEFAULT_UNCONSTRAINER = Exposure()


class Basis(NamedTuple):
    """What a forecast was made from."""

    history: History
    demand: Floats  # of the last served dates, unconstrained
    season: Floats  # an index by date, repeating
    spread: Spread


@dataclass
class WeightedAverage(ABC):
    unconstrainer: Unconstrainer = DEFAULT_UNCONSTRAINER
    _: KW_ONLY
    window: int = 10  # curves that are unconstrained together
    pool: bool = False  # unconstrain all weekdays together
    seasonal: bool = False  # take out, and put back, the pattern of earlier years
    update: bool = False  # scale each date by how its bookings so far compare with the forecast

    def __post_init__(self) -> None:
        require_method(self.unconstrainer, "unconstrain")
        require_length("window", self.window)
        self._record = DemandRecord(self.unconstrainer, self.window, self.pool)

    def check(self, network: Network) -> None:
        require_history(network)

    @abstractmethod
    def weights(self, history: History, past: Ints) -> Floats:
        """By coming date and past date, in any scale."""

    def memory(self, cycle: int) -> int:
        """For how many days back the weights reach."""
        return self.window * cycle

    def adjust(self, forecast: Forecast, basis: Basis) -> Forecast:
        """Bring in the dates that are still selling."""
        return (
            update_from_bookings(forecast, basis.history, basis.spread) if self.update else forecast
        )

    def forecast(self, history: History) -> Forecast:
        cycle, coming = history.network.cycle, history.coming
        recent = max(self.window, FEWEST_FOR_VARIANCE) * cycle
        past = self._record.recent(
            history, max(recent, self.memory(cycle), self.seasonal * SEASON_DAYS)
        )
        dates = np.arange(history.served - len(past.demand), history.served)
        totals = np.einsum("dpb->dp", past.demand)
        index = seasonal_index(dates, totals.sum(axis=1)) if self.seasonal else np.ones(1)
        then, ahead = repeating(index, dates), repeating(index, coming)

        weights = self.weights(history, dates)
        if (is_unknown := ~weights.any(axis=1)).any():
            fall_back(NoHistory("a weekday has no served date yet, so the other days stand in"))
            weights[is_unknown] = 1
        weights = ratio(weights, weights.sum(axis=1, keepdims=True))
        demand = np.tensordot(ahead[:, None] * weights / then, past.demand, axes=1)

        spread = spread_of(
            (totals / then[:, None])[-recent:],
            past.variance[-recent:],
            dates[-recent:] % cycle,
            history.party_size,
        )
        # The average has an error of its own, on top of that of one more date.
        errors = 1 + (weights**2).sum(axis=1, keepdims=True)
        variance = spread.dispersion * np.einsum("dpb->dp", demand) * errors
        shows = show_chance(history, recent)
        forecast = Forecast(demand, variance, history.fares, shows, party_size=history.party_size)
        return self.adjust(forecast, Basis(history, past.demand, index, spread))


def weeks_back(history: History, past: Ints) -> Floats:
    """By coming date and past date: 0 for the last date of the same weekday, 1 for the one before,
    and infinity for another weekday."""
    cycle = history.network.cycle
    is_alike = history.coming[:, None] % cycle == past % cycle
    return np.where(is_alike, (history.served - 1 - past) // cycle, np.inf)


@named("moving-average")
@dataclass
class MovingAverage(WeightedAverage):
    """Average the last `window` unconstrained curves of the same weekday."""

    def weights(self, history: History, past: Ints) -> Floats:
        return (weeks_back(history, past) < self.window).astype(float)


@named("exp-smoothing")
@dataclass(kw_only=True)
class ExpSmoothing(WeightedAverage):
    """Weigh each earlier curve of the same weekday by 1 - `alpha` times the one after it."""

    alpha: float = 0.15

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0.01 <= self.alpha <= 1, "alpha must be from 0.01 to 1")

    def memory(self, cycle: int) -> int:
        return cycle * math.ceil(7 / self.alpha)  # older curves weigh under 0.1% in all

    def weights(self, history: History, past: Ints) -> Floats:
        return (1 - self.alpha) ** weeks_back(history, past)

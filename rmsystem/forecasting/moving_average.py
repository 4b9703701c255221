from dataclasses import dataclass

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.history import History
from rmsystem.core.registry import named
from rmsystem.forecasting.parts.weighted_average import WeightedAverage, weeks_back


@named("moving-average")
@dataclass
class MovingAverage(WeightedAverage):
    """Average the last `window` unconstrained curves of the same weekday."""

    def weights(self, history: History, past: Ints) -> Floats:
        return (weeks_back(history, past) < self.window).astype(float)

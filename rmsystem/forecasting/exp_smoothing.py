import math
from dataclasses import dataclass

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.errors import require
from rmsystem.core.history import History
from rmsystem.core.registry import named
from rmsystem.forecasting.parts.weighted_average import WeightedAverage, weeks_back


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

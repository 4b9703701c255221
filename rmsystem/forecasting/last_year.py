from dataclasses import dataclass, replace

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import NoHistory, fall_back
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.network import YEAR
from rmsystem.core.registry import named
from rmsystem.forecasting.averages import Basis, MovingAverage


@named("last-year")
@dataclass(kw_only=True)
class LastYear(MovingAverage):
    """Average the same weekday of a year ago, over `weeks` either side, and allow for growth.

    Growth is the demand of the last `window` weeks over that of a year before, once both are
    known. Until a date has such a past, it gets the moving average.
    """

    weeks: int = 3
    growth: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.weeks <= 26, "weeks must be from 0 to 26")

    def memory(self, cycle: int) -> int:
        return YEAR + max(7 * self.weeks, self.window * cycle)

    def weights(self, history: History, past: Ints) -> Floats:
        off = history.coming[:, None] - YEAR - past
        is_near = (np.abs(off) <= 7 * self.weeks) & (off % history.network.cycle == 0)
        has_year = is_near.any(axis=1) & (history.coming >= YEAR)
        if not has_year.all():
            fall_back(
                NoHistory("a date has no served date a year before, so it gets the moving average")
            )
        return np.where(has_year[:, None], is_near, super().weights(history, past))

    def adjust(self, forecast: Forecast, basis: Basis) -> Forecast:
        days, demand = self.window * basis.history.network.cycle, basis.demand.sum(axis=(1, 2))
        before = demand[-YEAR - days : -YEAR]
        if self.growth and len(before) == days and before.any():
            growth = demand[-days:].sum() / before.sum()
            forecast = replace(
                forecast, demand=forecast.demand * growth, variance=forecast.variance * growth
            )
        return super().adjust(forecast, basis)

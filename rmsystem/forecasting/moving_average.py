from dataclasses import dataclass, field

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import NoHistory, fall_back
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.protocols import Unconstrainer
from rmsystem.forecasting.past_demand import past_demand
from rmsystem.forecasting.show_chance import show_chance
from rmsystem.unconstraining.none import SalesOnly


@dataclass
class MovingAverage:
    """Average the last `window` unconstrained curves of the same weekday.

    With `pool`, all weekdays are unconstrained together, which helps where one weekday's
    product is nearly always closed.
    """

    unconstrainer: Unconstrainer = field(default_factory=SalesOnly)
    window: int = 10
    pool: bool = False

    def __post_init__(self) -> None:
        require(self.window >= 1, "window must be at least 1")
        self._averages: dict[tuple[int, ...], tuple[Floats, Floats]] = {}

    def forecast(self, history: History) -> Forecast:
        cycle = history.network.cycle
        recent = np.arange(max(history.served - self.window * cycle, 0), history.served)
        pooled = past_demand(history, recent, self.unconstrainer) if self.pool else None
        averages, chosen = {}, []
        for weekday in range(cycle):
            alike = recent % cycle == weekday
            key = tuple(recent[alike].tolist())
            if not alike.any():
                found = self._without_history(history, recent)
            elif pooled is not None:
                found = average(pooled.demand[alike], pooled.variance[alike])
            elif key in self._averages:
                found = self._averages[key]
            else:
                found = average(*past_demand(history, recent[alike], self.unconstrainer))
            averages[key] = found
            chosen.append(found)
        self._averages = averages
        demand, variance = (
            np.array(part)[history.coming % cycle] for part in zip(*chosen, strict=True)
        )
        return Forecast(demand, variance, history.fares, show_chance(history, len(recent)))

    def _without_history(self, history: History, recent: Ints) -> tuple[Floats, Floats]:
        fall_back(NoHistory("a weekday has no served date yet, so the other days stand in"))
        if len(recent) == 0:
            return np.zeros(history.sales.shape[1:]), np.zeros(history.sales.shape[1])
        return average(*past_demand(history, recent, self.unconstrainer))


def average(demand: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The mean curve, and the variance of one more total about it."""
    totals, count = demand.sum(axis=2), len(demand)
    spread = totals.var(axis=0, ddof=1) if count > 1 else totals[0]  # one curve: Poisson
    return demand.mean(axis=0), (spread + variance.mean(axis=0)) * (1 + 1 / count)

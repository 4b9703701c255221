"""The one forecaster that sees the truth."""

from dataclasses import dataclass, field

from rmsystem.core.errors import InputError
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.registry import named
from rmsystem.demand.model import KnownDemand


@named("true")
@dataclass(frozen=True)
class TrueRates:
    """An oracle: the true demand rates, though never the requests that were drawn."""

    _truth: KnownDemand | None = field(default=None, repr=False)  # the study fills this in

    def forecast(self, history: History) -> Forecast:
        if self._truth is None:
            raise InputError("the true rates are known only to a policy's own forecaster")
        return self._truth.expect(history.coming)

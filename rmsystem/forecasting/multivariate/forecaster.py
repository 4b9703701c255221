from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar, Literal

from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.estimation.multivariate.checks import check_size
from rmsystem.estimation.multivariate.structure import Structure
from rmsystem.forecasting.multivariate.class_model import ClassModel, fit_classes
from rmsystem.forecasting.parts.checks import require_history, require_length
from rmsystem.forecasting.parts.show_chance import show_chance

FIT_EVERY = 28  # days


@named("multivariate")
@dataclass
class Multivariate:
    """Demand that is correlated over classes and periods, given each date's bookings so far.

    Stefanescu's model is fitted to the last `lookback` days every four weeks. Between fits,
    a forecast only updates the belief about each date's shock.
    """

    gives: ClassVar[str] = "shocks"

    lookback: int = 500
    _: KW_ONLY
    shock: str = "free"
    noise: str = "cell"
    weights: Literal["demand", "equal"] = "demand"  # of the shock in each period
    update: bool = True

    def __post_init__(self) -> None:
        require_length("lookback", self.lookback)
        require(self.weights in ("demand", "equal"), "weights must be demand or equal")
        self._structure = Structure(self.shock, self.noise)
        self._model: ClassModel | None = None
        self._fitted_at = 0

    def check(self, network: Network) -> None:
        require_history(network)
        check_size(self.lookback, len(network.classes), len(network.periods), covariates=1)

    def forecast(self, history: History) -> Forecast:
        # A short history soon doubles, and is then worth a new fit.
        lasts = min(FIT_EVERY, max(self._fitted_at, 1))
        if self._model is None or not 0 <= history.served - self._fitted_at < lasts:
            self._model = fit_classes(
                history, self.lookback, self._structure, self.weights == "equal"
            )
            self._fitted_at = history.served
        forecast = self._model.forecast(history, self.update)
        shows = show_chance(history, self.lookback)
        return replace(forecast, show_chance=shows, party_size=history.party_size)

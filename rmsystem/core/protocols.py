"""The three kinds of method. None is ever given a request, the demand model or the simulation."""

from typing import Protocol

from numpy.random import Generator

from rmsystem.core.control import Control
from rmsystem.core.curves import Curves, Unconstrained
from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.stock import Stock


class Unconstrainer(Protocol):
    """From censored sales to demand."""

    def unconstrain(self, curves: Curves) -> Unconstrained:
        """Estimate what each curve would have sold had it stayed open."""


class Forecaster(Protocol):
    """From history to a forecast."""

    def forecast(self, history: History) -> Forecast:
        """Forecast the whole booking curves of `history.coming`."""


class Optimizer(Protocol):
    """From a forecast and the stock to a control."""

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        """Decide what to sell, given the demand to come."""


def require_method(plug_in: object, method: str) -> None:
    """Refuse a class, a name or the wrong kind of method when it is given, not days into a run."""
    require(
        hasattr(plug_in, method) and not isinstance(plug_in, type),
        f"expected an object with the method {method}, and found {plug_in!r}"
        + (f"; write {plug_in.__name__}()" if isinstance(plug_in, type) else ""),
    )

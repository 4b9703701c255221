"""One way of running the business."""

import re
from dataclasses import dataclass, field

from rmsystem.core.errors import require
from rmsystem.core.network import Network
from rmsystem.core.protocols import Forecaster, Optimizer
from rmsystem.policy.schedule import Schedule


@dataclass(frozen=True)
class Policy:
    """A forecaster and an optimizer, each on its own schedule (daily by default).

    The forecaster may be None for an optimizer with `needs_forecast = False`.
    """

    forecaster: Forecaster | None
    optimizer: Optimizer
    refit: Schedule = field(default_factory=Schedule)
    reoptimize: Schedule = field(default_factory=Schedule)

    def __post_init__(self) -> None:
        name = type(self.optimizer).__name__
        require(
            hasattr(self.optimizer, "optimize") and not isinstance(self.optimizer, type),
            f"the optimizer must be an object with an optimize method, not {self.optimizer!r}",
        )
        if self.forecaster is None:
            require(
                not getattr(self.optimizer, "needs_forecast", True), f"{name} needs a forecaster"
            )
        else:
            require(
                hasattr(self.forecaster, "forecast") and not isinstance(self.forecaster, type),
                f"the forecaster must be an object with a forecast method, not {self.forecaster!r}",
            )

    def __str__(self) -> str:
        schedules = {"refit": self.refit, "reoptimize": self.reoptimize}
        parts = [_describe(self.optimizer), *filter(None, [_describe(self.forecaster)])]
        parts += [f"{job}={when}" for job, when in schedules.items() if when != Schedule()]
        return ", ".join(parts)

    def dates_to_control(self, network: Network) -> int:
        """Those on sale before the next solve, and the later ones that compete for their days."""
        return network.horizon + (self.reoptimize.every - 1) + (network.longest - 1)

    def dates_to_forecast(self, network: Network) -> int:
        return self.dates_to_control(network) + (self.refit.every - 1)


def _describe(method: object) -> str:
    """Its repr, without the memory addresses that would make one study's reports differ."""
    return "" if method is None else re.sub(r"<[\w.<>]*?(\w+) object at \w+>", r"\1", repr(method))

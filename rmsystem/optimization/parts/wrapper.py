"""An optimizer that changes the problem, and leaves it to another."""

from dataclasses import dataclass

from rmsystem.core.network import Network
from rmsystem.core.protocols import Optimizer, require_method


@dataclass(frozen=True)
class Wrapper:
    """It needs what `optimizer` needs, and refuses what that refuses."""

    optimizer: Optimizer

    def __post_init__(self) -> None:
        require_method(self.optimizer, "optimize")

    @property
    def needs(self) -> str | None:
        return getattr(self.optimizer, "needs", None)

    @property
    def _sets_prices(self) -> bool:
        return getattr(self.optimizer, "_sets_prices", False)

    def check(self, network: Network) -> None:
        if check := getattr(self.optimizer, "check", None):
            check(network)

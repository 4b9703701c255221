"""What optimizers need of a network, and what a wrapper passes on of that."""

from dataclasses import dataclass

from rmsystem.core.errors import require
from rmsystem.core.network import Network
from rmsystem.core.protocols import Optimizer, require_method


def fewest_dates(network: Network) -> int:
    """In any solve: those on sale, and the later ones that compete for their days."""
    return network.dates or network.horizon + network.longest - 1


def require_no_moves(network: Network, method: str) -> None:
    require(
        not network.has_moves,
        f"{method} would take a one-way fee for a high fare, blind to where the unit ends: use dlp",
    )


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

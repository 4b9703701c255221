"""What optimizers need of a network, and what a wrapper passes on of that."""

from dataclasses import dataclass

from rmsystem.core.errors import require
from rmsystem.core.network import Network
from rmsystem.core.protocols import Optimizer, capabilities, require_method


def fewest_dates(network: Network) -> int:
    """Count the dates of any solve: those on sale, and later ones that compete for their days."""
    return network.dates or network.horizon + network.longest - 1


def require_no_moves(network: Network, method: str) -> None:
    """Refuse one-way rentals for the named method."""
    require(
        not network.has_moves,
        f"{method} would take a one-way fee for a high fare, blind to where the unit ends: use dlp",
    )


@dataclass(frozen=True)
class Wrapper:
    """An optimizer that changes the problem, and leaves it to another `optimizer`."""

    optimizer: Optimizer

    def __post_init__(self) -> None:
        require_method(self.optimizer, "optimize")

    @property
    def needs(self) -> str | None:
        """The kind of forecast that the inner optimizer needs."""
        return capabilities(self.optimizer).needs

    def check(self, network: Network) -> None:
        """Refuse what the inner optimizer refuses."""
        capabilities(self.optimizer).check(network)

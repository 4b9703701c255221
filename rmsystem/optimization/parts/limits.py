"""What optimizers refuse before the run, from the network alone."""

from rmsystem.core.errors import require
from rmsystem.core.network import Network


def fewest_dates(network: Network) -> int:
    """In any solve: those on sale, and the later ones that compete for their days."""
    return network.dates or network.horizon + network.longest - 1


def require_no_moves(network: Network, method: str) -> None:
    require(
        not network.has_moves,
        f"{method} would take a one-way fee for a high fare, blind to where the unit ends: use dlp",
    )

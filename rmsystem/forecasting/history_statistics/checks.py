"""Checks of parameters and networks that several forecasters make before the run."""

from rmsystem.core.errors import require
from rmsystem.core.network import Network


def require_length(name: str, length: int) -> None:
    """Refuse a window or lookback outside 1 to 10,000."""
    require(1 <= length <= 10_000, f"{name} must be at least 1, and at most 10,000")


def require_history(network: Network) -> None:
    """Refuse a network with a single departure, which has no past dates to learn from."""
    require(
        network.dates != 1,
        "a single departure has no history: use the forecaster true, as in dlp/true",
    )

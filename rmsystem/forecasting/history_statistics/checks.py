"""What forecasters refuse before the run."""

from rmsystem.core.errors import require
from rmsystem.core.network import Network


def require_length(name: str, length: int) -> None:
    require(1 <= length <= 10_000, f"{name} must be at least 1, and at most 10,000")


def require_history(network: Network) -> None:
    require(
        network.dates != 1,
        "a single departure has no history: use the forecaster true, as in dlp/true",
    )

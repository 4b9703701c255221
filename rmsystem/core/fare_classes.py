"""The fare classes of one resource, with normal demand."""

from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import require


@dataclass(frozen=True)
class FareClasses:
    names: tuple[str, ...]
    fares: Floats
    means: Floats
    deviations: Floats

    def __post_init__(self) -> None:
        require(self.names, "there must be at least one fare class")
        for label, values in (("fare", self.fares), ("mean", self.means), ("sd", self.deviations)):
            require(values.shape == (len(self.names),), f"each class needs one {label}")
            for name, value in zip(self.names, values, strict=True):
                require(
                    np.isfinite(value) and value >= 0,
                    f"class {name!r}: the {label} must be a number from 0 up, not {value}",
                )

"""What a user's own SimPy process may see and do."""

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy

from rmsystem.core.errors import require
from rmsystem.core.stock import Stock
from rmsystem.engine.controller import InventoryController


class Desk:
    """A SimPy process's access to the run. The simulation makes it, and time is in days.

    Args:
        env: The run's SimPy environment.
        controller: The first seller's inventory controller.
        rng: The process's own generator, kept as `desk.rng`. It gives common random numbers: the
            same under every policy.
    """

    def __init__(
        self, env: simpy.Environment, controller: InventoryController, rng: np.random.Generator
    ) -> None:
        self._env, self._controller = env, controller
        self.rng = rng

    def stock(self) -> Stock:
        """Return the current inventory of the dates that are on sale."""
        self._controller.now = float(self._env.now)
        return self._controller.stock(self._controller.network.horizon)

    def change_capacity(
        self, units: int, days: int | None = None, start: int | None = None, resource: int = 0
    ) -> None:
        """Add or remove units of capacity.

        Capacity stops at 0. Nobody is evicted, but arrivals that no longer fit are denied.

        Args:
            units: The number of units to add, or to remove if it is negative.
            days: For how many days the change lasts. By default, it is permanent.
            start: The first day that it affects, which must not have passed. By default, today.
            resource: The leg, cabin, room type or car group, as an index into `network.kinds`.
        """
        today = math.floor(self._env.now)
        start = today if start is None else start
        require(start >= today, f"change_capacity: day {start} has passed; it is day {today}")
        require(days is None or days >= 0, "change_capacity: days must be 0 or more")
        for name, value in (("units", units), ("days", days or 0), ("start", start)):
            require(value == int(value), f"change_capacity: {name} must be whole, not {value}")
        network = self._controller.network
        kinds = np.arange(len(network.kinds))
        require(resource in kinds, f"change_capacity: there is no resource {resource}")
        span = slice(max(int(start), 0), None if days is None else max(int(start + days), 0))
        self._controller.now = float(self._env.now)
        self._controller.change_capacity(span, network.pooled(int(units) * (kinds == resource)))


UserProcess = Callable[[simpy.Environment, Desk], Generator[simpy.Event, Any, Any]]

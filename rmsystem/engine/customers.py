"""The market's requests and cancellations, in time order, on their way to the sellers."""

from collections.abc import Sequence

import numpy as np

from rmsystem.core.compiling import for_one_type
from rmsystem.engine import selling
from rmsystem.engine.controller import InventoryController


class Customers:
    def __init__(self, controllers: Sequence[InventoryController]) -> None:
        self.controllers, requests = controllers, controllers[0].requests
        # At one instant, cancellations come before requests.
        cancelling = np.flatnonzero(np.isfinite(requests.cancel_time))
        times = np.concatenate([requests.cancel_time[cancelling], requests.time])
        order = np.argsort(times, kind="stable")
        self._times, self._events = times[order], order
        self._events -= len(cancelling)
        is_cancellation = self._events < 0
        self._events[is_cancellation] = ~cancelling[self._events[is_cancellation]]
        self._next, self._sell = 0, for_one_type(selling.sell)

    def send(self, before: float, pauses: Sequence[bool]) -> int | None:
        """Send all that come before a time, or stop at a sale by a seller that `pauses`.

        Returns that seller, if there is one.
        """
        stop, seller = int(self._times.searchsorted(before)), -1
        while self._next < stop and seller < 0:
            seller_states = tuple(controller.seller_state for controller in self.controllers)
            self._next, seller = self._sell(
                seller_states, tuple(map(bool, pauses)), self._events, self._next, stop
            )
            for controller in self.controllers:
                controller.now = float(self._times[self._next - 1])
        return seller if seller >= 0 else None

"""One policy's run: the SimPy processes around the inventory controller."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import simpy

from rmsystem.core.errors import (
    FAILURES,
    InputError,
    PolicyError,
    describe,
    require,
    was_interrupted,
)
from rmsystem.core.fallbacks import counting
from rmsystem.demand.requests import Requests
from rmsystem.engine.customers import Customers
from rmsystem.engine.desk import Desk, UserProcess
from rmsystem.engine.firm import Run, Seller
from rmsystem.engine.scenario import Scenario
from rmsystem.policy.policy import Policy

Process = Generator[simpy.Event, None, None]


class Midnight(simpy.Event):
    """A timeout of one day that comes before anything else scheduled for the same instant."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, simpy.events.URGENT, delay=1)


class Simulation:
    """The arguments are the first seller's. Rivals and users' processes join before the run."""

    def __init__(
        self,
        scenario: Scenario,
        requests: Requests,
        policy: Policy,
        warm_up_policy: Policy,
        rng: np.random.Generator,
    ) -> None:
        self.scenario = scenario
        self.env = simpy.Environment(scenario.opening)
        self.firm = Seller(scenario, requests, policy, warm_up_policy, rng)
        self.controller = self.firm.controller
        self.rivals: dict[str, Seller] = {}
        self._joined: list[Callable[[], Process]] = []

    def join(self, process: UserProcess, rng: np.random.Generator) -> None:
        self._joined.append(partial(process, self.env, Desk(self.env, self.controller, rng)))

    def run(self) -> Run:
        firms = [self.firm, *self.rivals.values()]
        clock = self.env.process(self.clock(firms))
        # Closing it frees the books at once, where SimPy's cycles would hold on to them.
        with counting(self.firm.tally), closing(self.customers(firms)) as customers:
            try:
                for process in self._joined:
                    events = process()
                    require(isinstance(events, Generator), "a process must yield SimPy events")
                    self.env.process(events)
                self.env.process(customers)
                self.env.run(until=clock)
            except InputError as error:
                raise InputError(f"{self._who_failed()}{error}") from None
            except FAILURES as error:
                if was_interrupted(error):
                    raise KeyboardInterrupt from None
                place = f"day {int(self.env.now // 1)}: {self._who_failed()}"
                raise PolicyError(place + describe(error)) from error
        has_booked = np.any([firm.controller.ledger.entries >= 0 for firm in firms], axis=0)
        rivals = {name: firm.result(has_booked) for name, firm in self.rivals.items()}
        return replace(self.firm.result(has_booked), rivals=rivals)

    def clock(self, firms: list[Seller]) -> Process:
        """At midnight: serve the day that ended, open a new date, refit, re-optimise."""
        for firm in firms:
            firm.controller.end_day(self.scenario.opening - 1)
        for day in range(self.scenario.opening, self.scenario.end):
            for firm in firms:
                firm.start_day(day)
            yield Midnight(self.env)
            for firm in firms:
                firm.controller.end_day(day)

    def customers(self, firms: list[Seller]) -> Process:
        """Send requests and cancellations to the controllers, in time order.

        Nothing else can happen before the next SimPy event, so all up to it go in one batch.
        Whatever is scheduled for an instant comes before the customers of that instant.
        """
        customers = Customers([firm.controller for firm in firms])
        while True:
            next_event = min(self.env.peek(), self.scenario.end)
            pauses = [firm.seller.reacts_to_sales for firm in firms]
            while (seller := customers.send(next_event, pauses)) is not None:
                firms[seller].after_sale()
            yield self.env.timeout(next_event - self.env.now)

    def _who_failed(self) -> str:
        """The start of a message, unless it was the compared policy or a user's process."""
        for name, firm in {"": self.firm, **self.rivals}.items():
            if firm.is_deciding:
                return f"rival {name!r}: " * bool(name) + "warm_up_policy: " * firm.is_warming_up
        return ""

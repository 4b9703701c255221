"""One policy's run: the SimPy processes around the inventory controller."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial

import numpy as np
import simpy

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.errors import InputError, PolicyError, describe, require, was_interrupted
from rmsystem.core.fallbacks import Tally, counting
from rmsystem.demand.requests import Requests, joined
from rmsystem.engine.controller import InventoryController
from rmsystem.engine.desk import Desk, UserProcess
from rmsystem.engine.ledger import as_sold
from rmsystem.engine.scenario import Scenario
from rmsystem.policy.journal import Journal
from rmsystem.policy.policy import Policy
from rmsystem.policy.seller import Seller

Process = Generator[simpy.Event, None, None]


@dataclass(frozen=True)
class Run:
    fates: Ints  # of each request
    sold: Requests  # each with the product and fare that it booked, or else its first option
    bid_prices: Floats  # that each met, for a unit and the whole stay; NaN if none was left
    open_days: Floats  # by date, product and period
    capacity: Ints  # by day and resource, as it stood when served, or more if stays kept units
    journal: Journal
    tally: Tally
    asked: Floats | None = None  # as in `History`


class Midnight(simpy.Event):
    """A timeout of one day that comes before anything else scheduled for the same instant."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, simpy.events.URGENT, delay=1)


class Simulation:
    """`warm_up_policy` sells until the scenario's takeover, and `policy` from then on."""

    def __init__(
        self,
        scenario: Scenario,
        requests: Requests,
        policy: Policy,
        warm_up_policy: Policy,
        rng: np.random.Generator,
    ) -> None:
        network, policies = scenario.network, (warm_up_policy, policy)
        dates = scenario.end + max(each.dates_to_forecast(network) for each in policies)
        self.scenario = scenario
        self.env = simpy.Environment(scenario.opening)
        self.requests = requests
        everyone = requests if scenario.past is None else joined([requests, scenario.past])
        self.controller = InventoryController(scenario, everyone, dates)
        self._joined: list[Callable[[], Process]] = []
        self.journal = Journal(network, scenario.end)
        self.seller, self.successor = (
            Seller(each, self.controller, self.journal, rng) for each in policies
        )

    def join(self, process: UserProcess, rng: np.random.Generator) -> None:
        self._joined.append(partial(process, self.env, Desk(self.env, self.controller, rng)))

    def run(self) -> Run:
        clock = self.env.process(self.clock())
        with counting() as tally:
            try:
                for process in (*self._joined, self.customers):
                    events = process()
                    require(isinstance(events, Generator), "a process must yield SimPy events")
                    self.env.process(events)
                self.env.run(until=clock)
            except InputError as error:
                is_warming_up = self.seller is not self.successor and not self._joined
                place = "warm_up_policy: " if is_warming_up else ""
                raise InputError(f"{place}{error}") from None
            except Exception as error:
                if was_interrupted(error):
                    raise KeyboardInterrupt from None
                raise PolicyError(f"day {int(self.env.now // 1)}: {describe(error)}") from error
        books, days = self.controller.books, self.scenario.end + self.scenario.network.longest - 1
        capacity = np.maximum(books.capacity, books.in_service)[:days]
        ledger, drawn = self.controller.ledger, np.arange(len(self.requests.time))
        return Run(
            ledger.fates[drawn],
            as_sold(self.controller.requests, ledger).select(drawn),
            ledger.bid_prices[drawn],
            books.open_days,
            capacity,
            self.journal,
            tally,
            self.controller.asked,
        )

    def clock(self) -> Process:
        """At midnight: serve the day that ended, open a new date, refit, re-optimise."""
        for day in range(self.scenario.opening, self.scenario.end):
            self.controller.start_day(day)
            if day == self.scenario.takeover:
                self.seller = self.successor
            self.seller.start_day()
            self.controller.record_asked(day)
            yield Midnight(self.env)
            self.controller.end_day(day)

    def customers(self) -> Process:
        """Send requests and cancellations to the controller, in time order.

        Nothing else can happen before the next SimPy event, so all up to it go in one batch.
        Whatever is scheduled for an instant comes before the customers of that instant.
        """
        while True:
            next_event = min(self.env.peek(), self.scenario.end)
            while self.controller.sell(next_event, self.seller.reacts_to_sales):
                self.seller.after_sale()
            yield self.env.timeout(next_event - self.env.now)

"""The engine: SimPy's clock and processes around the sellers, which a caller can step through."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from operator import is_not
from typing import NamedTuple

import numpy as np
import simpy

from rmsystem.core.control import Control
from rmsystem.core.errors import (
    FAILURES,
    InputError,
    PolicyError,
    describe,
    require,
    was_interrupted,
)
from rmsystem.core.fallbacks import counting
from rmsystem.core.history import History
from rmsystem.core.references import by_reference
from rmsystem.core.stock import Stock
from rmsystem.demand.requests import Requests
from rmsystem.engine import selling
from rmsystem.engine.blocks import Events, events_of
from rmsystem.engine.desk import Desk, UserProcess
from rmsystem.engine.scenario import Scenario
from rmsystem.engine.seller import Run, Seller
from rmsystem.policy.policy import Policy

Process = Generator[simpy.Event, None, None]


class Observation(NamedTuple):
    """All that the first seller knows at one moment."""

    history: History
    stock: Stock


class Simulation:
    """One run of a market. The arguments are those of its first `Seller`.

    Between calls, it stands at the start of a day: the policies have decided, and no customer has
    come yet. `advance` moves it on, `observe` shows what the seller knows, and `post` sets a
    control. Rivals and users' processes join before the first call.
    """

    def __init__(
        self,
        scenario: Scenario,
        requests: Requests | None,
        policy: Policy | None,
        warm_up_policy: Policy | None,
        rng: np.random.Generator,
    ) -> None:
        self.scenario = scenario
        self.env = simpy.Environment(scenario.opening)
        self.seller = Seller(scenario, requests, policy, warm_up_policy, rng)
        self.controller = self.seller.controller
        self.rivals: dict[str, Seller] = {}
        self._joined: list[Callable[[], Process]] = []
        self._customers: Process | None = None
        self._events: list[Events] = []  # of each block

    @property
    def today(self) -> int:
        """The day at whose start the run stands. It is the scenario's `end` once it is over."""
        return int(self.env.now // 1)

    @property
    def revenue(self) -> float:
        """The first seller's net revenue on the measured days so far."""
        return self.seller.revenue

    @property
    def sellers(self) -> list[Seller]:
        """The first seller, and then its rivals."""
        return [self.seller, *self.rivals.values()]

    def add(self, dates: range, requests: Sequence[Requests]) -> None:
        """Give the sellers their requests for the next dates, before any of those goes on sale."""
        block = None
        for seller, its in zip(self.sellers, requests, strict=True):
            block = seller.add(dates, its, block)

    def settle(self) -> Iterator[Run]:
        """Yield the run of each block that has been served, and then give up its memory."""
        blocks, end = self.controller.blocks, self.scenario.end
        while blocks and blocks[0].dates.start < min(blocks[0].dates.stop, end) <= self.today:
            yield self._result()
            del self._events[0]
            for seller in self.sellers:
                seller.drop_block()

    def join(self, process: UserProcess, rng: np.random.Generator) -> None:
        """Add a user's process, with its own source of random numbers."""
        require(self._customers is None, "a process must join before the run starts")
        self._joined.append(partial(process, self.env, Desk(self.env, self.controller, rng)))

    def advance(self, days: int = 1) -> None:
        """Sell for so many days, or until the end. Each is served at midnight."""
        sellers, end = self.sellers, self.scenario.end
        with counting(self.seller.tally), self.naming_failures():
            if self._customers is None:
                self._open(sellers)
            for day in range(self.today, min(self.today + days, end)):
                for seller in sellers:
                    seller.controller.record_bid_prices(day)
                # SimPy stops before any event that is scheduled for that very instant.
                self.env.run(until=day + 1)
                for seller in sellers:
                    seller.controller.end_day(day)
                shop(sellers)
                for seller in sellers if day + 1 < end else ():
                    seller.start_day(day + 1)

    def advance_to(self, day: int) -> None:
        """Sell until the given day starts."""
        self.advance(day - self.today)

    def observe(self, dates: int) -> Observation:
        """Return the first seller's records, and its stock for so many coming dates."""
        self.advance(0)
        most = len(self.controller.inventory.held) - self.controller.served
        require(0 < dates <= most, f"from 1 to {most} dates can be observed today, not {dates}")
        return Observation(self.controller.history(dates), self.controller.stock(dates))

    def post(self, control: Control, stock: Stock) -> None:
        """Set the first seller's control for the dates of a stock that was observed today."""
        is_todays = stock.first_date + 1 - stock.days_to_go[0] == self.today
        require(is_todays, "a control must be for a stock that was observed today")
        control.check(stock)
        self.controller.post(control, due=np.ones(len(stock.capacity), dtype=bool))

    def run(self) -> Run:
        """Sell until the end, and return the first seller's ledger and records."""
        self.advance_to(self.scenario.end)
        self.close()
        return self._result()

    def close(self) -> None:
        """Send no more customers. SimPy's reference cycles would hold on to the sellers' arrays."""
        if self._customers is not None:
            self._customers.close()

    def _result(self) -> Run:
        entries = [each.controller.blocks[0].decisions.entries for each in self.sellers]
        has_booked = np.any([each >= 0 for each in entries], axis=0)
        rivals = {name: each.result(has_booked) for name, each in self.rivals.items()}
        return replace(self.seller.result(has_booked), rivals=rivals)

    def _open(self, sellers: Sequence[Seller]) -> None:
        self._customers = customers(self.env, sellers, self._events)
        for process in self._joined:
            events = process()
            require(isinstance(events, Generator), "a process must yield SimPy events")
            self.env.process(events)
        self.env.process(self._customers)
        for seller in sellers:
            seller.controller.end_day(self.today - 1)
        shop(sellers)
        for seller in sellers:
            seller.start_day(self.today)

    @contextmanager
    def naming_failures(self) -> Iterator[None]:
        """Meanwhile, turn any failure of a user's code into an error that names the day."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._who_failed()}{error}") from None
        except FAILURES as error:
            if was_interrupted(error):
                raise KeyboardInterrupt from None
            raise PolicyError(f"day {self.today}: {self._who_failed()}{describe(error)}") from error

    def _who_failed(self) -> str:
        """Start a message, unless it was the compared policy or a user's process that failed."""
        for name, seller in {"": self.seller, **self.rivals}.items():
            if seller.is_deciding:
                return f"rival {name!r}: " * bool(name) + "warm_up_policy: " * seller.is_warming_up
        return ""


def shop(sellers: Sequence[Seller]) -> None:
    """Show each seller its rivals' open fares, before any of them decides again."""
    if len(sellers) > 1:
        shown = [seller.controller.open_fares() for seller in sellers]
        for index, seller in enumerate(sellers):
            seller.controller.rivals = shown[:index] + shown[index + 1 :]


def customers(env: simpy.Environment, sellers: Sequence[Seller], events: list[Events]) -> Process:
    """Send the market's requests and cancellations to the sellers, in time order.

    Nothing else can happen before the next SimPy event, so all up to it go in one batch. Whatever
    is scheduled for an instant comes before the customers of that instant.
    """
    controllers = [seller.controller for seller in sellers]
    pauses, now, turn = np.zeros(len(sellers), bool), np.zeros(1), np.zeros(1, np.int64)
    sides: list[list[selling.SellerState]] = [[]]
    while True:
        next_event = env.peek()
        for at, seller in enumerate(sellers):
            pauses[at] = seller.reacts_to_sales
        while True:
            if any(map(is_not, sides, [each.sides for each in controllers])):  # arrays are new
                sides = [each.sides for each in controllers]
                events += [
                    events_of(each.requests) for each in controllers[0].blocks[len(events) :]
                ]
                by_block = zip(events, *sides, strict=True)
                queues = [selling.Queue(its, states) for its, *states in by_block]
                market = by_reference(selling.MarketState(queues, pauses, now, turn))
            if (stopped := selling.sell(market, float(next_event))) == selling.DONE:
                break
            for controller in controllers:
                if stopped == selling.LOG_FULL:
                    controller.make_room()
                else:
                    controller.now = now.item()
            if stopped >= 0:
                shop(sellers)
                sellers[stopped].after_sale()
        yield env.timeout(next_event - env.now)

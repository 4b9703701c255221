"""One seller in a run: its inventory controller, and the policy that is in charge of it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.fallbacks import Tally, counting
from rmsystem.core.protocols import Lookback
from rmsystem.demand.requests import Requests, joined
from rmsystem.engine.blocks import Block
from rmsystem.engine.controller import InventoryController
from rmsystem.engine.ledger import Ledger, on_the_books
from rmsystem.engine.scenario import Capacity, Scenario
from rmsystem.policy.journal import Journal
from rmsystem.policy.manager import RevenueManager
from rmsystem.policy.policy import Policy, lookback_of


@dataclass(frozen=True)
class Run(Ledger):
    """The ledger of a block of served dates, with the records of what was offered and decided.

    The tables count dates and days from 0, and hold the block's until the run goes on.
    """

    dates: range
    open_days: Floats  # by date, product and period
    # By day and resource, as it stood when the day was served and before any one-way move. After a
    # cut, it includes the units that stays under way kept.
    capacity: Ints
    offered_capacity: Capacity  # which does not depend on what was sold
    journal: Journal
    tally: Tally
    asked: Floats | None = None  # as in `History`
    rivals: dict[str, "Run"] = field(default_factory=dict)


class Seller:
    """A firm that sells to the market's requests.

    Args:
        scenario: Its network, capacity and fares.
        requests: The market's customers, each with the options that this seller has for it. If they
            are None, they come in blocks through `Simulation.add`, and the seller keeps only the
            history that its policies declare a need for.
        policy: It is in charge from the scenario's takeover. If it is None, only the caller of
            `Simulation.post` sets controls from then on.
        warm_up_policy: It is in charge until then, and may be None likewise.
        rng: The policies' source of random numbers.
        keeps_journal: Whether to record the forecasts and controls. No report shows a rival's.
    """

    def __init__(
        self,
        scenario: Scenario,
        requests: Requests | None,
        policy: Policy | None,
        warm_up_policy: Policy | None,
        rng: np.random.Generator,
        keeps_journal: bool = True,
    ) -> None:
        network, policies = scenario.network, (warm_up_policy, policy)
        ahead = (each.dates_to_forecast(network) for each in policies if each)
        self.scenario = scenario
        self._ahead = max(ahead, default=network.horizon + network.longest - 1)
        dates = scenario.end + self._ahead
        lookback = lookback_of(filter(None, policies), network) if requests is None else Lookback()
        self.controller = InventoryController(scenario, dates, lookback)
        self.journal = Journal(network, scenario.end * keeps_journal)
        self.tally = Tally(Counter(), Counter())
        self.manager, self._successor = (
            RevenueManager(each, self.controller, self.journal, rng) if each else None
            for each in policies
        )
        self.is_deciding = False  # it stays true if a method raises
        self._revenue_by_day, self._dates_counted = np.zeros(dates + network.longest), 0
        self._past = 0 if scenario.past is None else len(scenario.past.time)
        if requests is not None:
            scenario.check_history(self._ahead)
            self.add(range(scenario.dates_sold), requests)

    def add(self, dates: range, requests: Requests, same: Block | None = None) -> Block:
        """Take the requests for the next dates, as a `Block`. Any past bookings follow them."""
        if self.scenario.past is not None:
            requests = joined([requests, self.scenario.past])
        block = Block(dates, requests, same)
        self.controller.add(block, max(self.scenario.last_day(dates), 0) + self._ahead)
        return block

    def drop_block(self) -> None:
        """Give up the memory of the first block, whose dates are served."""
        self.journal.release(self.controller.blocks[0].dates.stop)
        self.controller.drop_block()

    @property
    def is_warming_up(self) -> bool:
        """Whether the warm-up policy is still in charge."""
        return self.manager is not self._successor

    @property
    def reacts_to_sales(self) -> bool:
        """Whether the policy in charge, or a rule that it posted, decides again after a sale."""
        is_ruled = bool(self.controller.rules)
        return is_ruled or (self.manager is not None and self.manager.reacts_to_sales)

    @property
    def revenue(self) -> float:
        """The net revenue of the measured days that have ended."""
        controller, earned = self.controller, self._revenue_by_day
        if not controller.served:
            return 0.0
        [block] = controller.blocks
        rows = block.arrivals(self._dates_counted, controller.served).astype(np.int64)
        rows = rows[rows < len(block.requests.time) - self._past]  # past bookings earn nothing
        ledger = self._ledger(block, rows)
        earned += ledger.revenue_by_day(len(earned))
        self._dates_counted = controller.served
        return float(earned[self.scenario.warm_up : controller.served].sum())

    @property
    def on_the_books(self) -> float:
        """The fares after commission that the bookings on hand would bring on measured days."""
        first = max(self.controller.served, self.scenario.warm_up)
        return on_the_books(self.controller.state, first, self.scenario.end)

    def hand_over(self) -> RevenueManager:
        """Return the policy's manager, for the caller to run from the takeover in our place."""
        manager, self._successor = self._successor, None
        assert manager is not None
        return manager

    def start_day(self, day: int) -> None:
        """Apply the day's revisions, and let the policy refit and re-optimise if due."""
        self.controller.start_day(day)
        if day == self.scenario.takeover:
            self.manager = self._successor
        if self.manager is None or not self.manager.is_idle:
            self._decide(RevenueManager.start_day)

    def after_sale(self) -> None:
        """Let a policy that reacts to sales decide again."""
        self._decide(RevenueManager.after_sale)

    def result(self, has_booked: Bools) -> Run:
        """Return the first block's run, given which of its requests booked with any seller."""
        controller, inventory = self.controller, self.controller.inventory
        block = controller.blocks[0]
        drawn = slice(len(block.requests.time) - self._past)
        days = self.scenario.end + controller.network.longest - 1
        return Run(
            **vars(self._ledger(block, drawn, has_booked[drawn])),
            dates=block.dates,
            open_days=inventory.open_days,
            capacity=np.maximum(inventory.capacity, inventory.in_service)[:days],
            offered_capacity=Capacity._make(table[:days] for table in controller.capacity),
            journal=self.journal,
            tally=self.tally,
            asked=controller.asked,
        )

    def _ledger(self, block: Block, rows: Ints | slice, has_booked: Bools | bool = False) -> Ledger:
        network, bookings = self.controller.network, self.controller.inventory.bookings
        return block.decisions.ledger(network, block.requests, bookings, rows, has_booked)

    def _decide(self, job: Callable[[RevenueManager], None]) -> None:
        if self.manager is None and not self.controller.rules:
            return
        self.is_deciding = True
        with counting(self.tally):
            if self.manager is not None:
                job(self.manager)
            self.controller.choose_offer_sets()
        self.is_deciding = False

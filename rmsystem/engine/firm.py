"""One seller in a run: its controller, and the policy that is in charge of it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.fallbacks import Tally, counting
from rmsystem.demand.requests import Requests, joined
from rmsystem.engine.capacity import Capacity
from rmsystem.engine.controller import InventoryController
from rmsystem.engine.ledger import as_sold
from rmsystem.engine.log_controller import LogController
from rmsystem.engine.scenario import Scenario
from rmsystem.policy.journal import Journal
from rmsystem.policy.policy import Policy
from rmsystem.policy.seller import RevenueManager


@dataclass(frozen=True)
class Run:
    statuses: Ints  # of each request
    sold: Requests  # each with the product and fare that it booked, or else its first option
    bid_prices: Floats  # that each met, for a unit and the whole stay; NaN if none was left
    first_closed: Bools  # it would have taken its first option, which was closed
    went_elsewhere: Bools  # it booked with another seller
    open_days: Floats  # by date, product and period
    # By day and resource, as it stood when served, or more if stays kept units; before any move.
    capacity: Ints
    offered_capacity: Capacity  # the same whatever was sold
    journal: Journal
    tally: Tally
    asked: Floats | None = None  # as in `History`
    rivals: dict[str, "Run"] = field(default_factory=dict)


class Seller:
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
        self.scenario, self._drawn = scenario, slice(len(requests.time))
        everyone = requests if scenario.past is None else joined([requests, scenario.past])
        keeper = LogController if scenario.fares is None else InventoryController
        self.controller = keeper(scenario, everyone, dates)
        self.journal, self.tally = Journal(network, scenario.end), Tally(Counter(), Counter())
        self.seller, self._successor = (
            RevenueManager(each, self.controller, self.journal, rng) for each in policies
        )
        self.is_deciding = False  # it stays true if a method raises

    @property
    def is_warming_up(self) -> bool:
        return self.seller is not self._successor

    def start_day(self, day: int) -> None:
        self.controller.start_day(day)
        if day == self.scenario.takeover:
            self.seller = self._successor
        self._decide(self.seller.start_day)
        self.controller.open_for_sale(day)

    def after_sale(self) -> None:
        self._decide(self.seller.after_sale)

    def _decide(self, job: Callable[[], None]) -> None:
        self.is_deciding = True
        with counting(self.tally):
            job()
        self.is_deciding = False

    def result(self, has_booked: Bools) -> Run:
        """Given which requests booked with any seller."""
        books, ledger = self.controller.books, self.controller.ledger
        days = self.scenario.end + self.scenario.network.longest - 1
        return Run(
            ledger.statuses[self._drawn],
            as_sold(self.controller.requests, ledger).select(self._drawn),
            ledger.bid_prices[self._drawn],
            ledger.first_closed[self._drawn],
            (has_booked & (ledger.entries < 0))[self._drawn],
            books.open_days,
            np.maximum(books.capacity, books.in_service)[:days],
            Capacity._make(table[:days] for table in self.controller.capacity),
            self.journal,
            self.tally,
            self.controller.asked if isinstance(self.controller, LogController) else None,
        )

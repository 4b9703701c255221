"""A replication's customers, drawn a block of dates at a time."""

from collections.abc import Iterator
from typing import cast

from rmsystem.demand.model import Seeds, SeparateDates
from rmsystem.demand.requests import Requests
from rmsystem.demand.willingness import WillingnessDemand, draw_for_all
from rmsystem.study.plan import Plan

KEPT_REQUESTS = 2_000_000  # so many, over all sellers, are drawn once for all of the policies


class Customers:
    """The blocks of one replication: some dates, and their requests as each seller meets them.

    Each date has its own random stream, so drawing a block again gives the same customers.
    """

    def __init__(self, plan: Plan, seeds: Seeds) -> None:
        self._plan, self._seeds = plan, seeds
        self._kept: dict[range, list[Requests]] = {}
        dates, size = plan.whole_run.dates_sold, plan.whole_run.dates_a_block
        self._blocks = [range(at, min(at + size, dates)) for at in range(0, dates, size)]
        a_date = getattr(plan.scenario.demand, "requests_a_date", 0) * (1 + len(plan.rivals))
        self._keeps = len(self._blocks) == 1 or a_date * dates <= KEPT_REQUESTS

    def __iter__(self) -> Iterator[tuple[range, list[Requests]]]:
        for dates in self._blocks:
            requests = self._kept.get(dates) or draw_block(self._plan, self._seeds, dates)
            if self._keeps:
                self._kept[dates] = requests
            yield dates, requests


def draw_block(plan: Plan, seeds: Seeds, dates: range) -> list[Requests]:
    """Draw some dates' customers as the first seller meets them, and then as each rival does."""
    demand = plan.scenario.demand
    if plan.rivals:
        sellers = [demand, *(its.scenario.demand for its in plan.rivals.values())]
        return draw_for_all(cast(list[WillingnessDemand], sellers), dates.stop, seeds, dates.start)
    if dates.start:
        return [cast(SeparateDates, demand).draw(dates.stop, seeds, dates.start)]
    return [demand.draw(dates.stop, seeds)]

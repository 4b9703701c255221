"""The explanation of one date in one run: what was forecast, posted, sold and refused."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmsystem.core.arrays import Bools, Ints
from rmsystem.core.errors import require
from rmsystem.core.network import Network
from rmsystem.demand.model import Seeds
from rmsystem.demand.requests import Requests
from rmsystem.engine.ledger import RequestStatus
from rmsystem.engine.seller import Run
from rmsystem.study.accounts.hindsight import hindsight
from rmsystem.study.plan import Plan
from rmsystem.study.running.customers import Customers
from rmsystem.study.running.replication import run_by_block

WEEKDAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
OUTCOMES = [
    status
    for status in RequestStatus
    if status not in (RequestStatus.NOT_YET_MADE, RequestStatus.BOOKED)
]


@dataclass(frozen=True)
class DateExplanation:
    """What happened to one date. Counts are in units, of the requests that start on that day."""

    policy: str
    day: int
    weekday: str
    takeover: int
    inherited: bool  # the date went on sale before the policy took over
    capacity: int
    used: int  # on the day, earlier arrivals included
    used_in_hindsight: float | None  # None where hindsight is skipped
    revenue: float  # of the day's arrivals, over their whole stays
    revenue_in_hindsight: float | None
    periods: list[dict[str, Any]]
    products: list[dict[str, Any]]


def explain_date(plan: Plan, policy: str, day: int, replication: int) -> DateExplanation:
    """Rerun one replication of a policy, and compare one of its dates with hindsight."""
    scenario, seeds = plan.whole_run, Seeds(plan.seed, replication)
    require(
        0 <= day < scenario.end,
        f"day must be from 0 to {scenario.end - 1}, the last that is served",
    )
    require(replication >= 0, "replication must be 0 or more")
    network, blocks = scenario.network, run_by_block(plan, policy, Customers(plan, seeds), seeds)
    with closing(blocks):
        finished, (everyone, *_) = next(each for each in blocks if day in each[0].dates)
    kinds, accepted = network.takes.sum(axis=1), np.zeros(len(network.products))
    used_in_hindsight = revenue_in_hindsight = None
    if plan.finds_hindsight:
        span = slice(day, day + 1) if network.has_separate_dates else slice(0, scenario.end)
        best = hindsight(scenario, everyone, finished.offered_capacity, span)
        accepted += np.bincount(best.product, best.units * (best.date == day), len(accepted))
        is_under_way = (best.date <= day) & (day < best.date + network.lengths[best.product])
        used_in_hindsight = round(float(is_under_way @ (best.units * kinds[best.product])), 6)
        revenue_in_hindsight = float(best.earned[best.date == day].sum())
    is_today = (everyone.date == day) & (everyone.wtp > -np.inf)  # the rest want nothing
    is_demand = everyone.is_demand(network)[is_today]
    everyone = finished.sold
    requests, statuses = everyone.select(is_today), finished.statuses[is_today]

    fares = np.bincount(requests.product, requests.fare, len(network.products)) / np.maximum(
        np.bincount(requests.product, minlength=len(network.products)), 1
    )
    products = [
        {
            "product": product.name,
            "fare": float(fares[index]),
            "requests": _units(requests, is_asked),
            **{
                status.name.lower(): _units(requests, is_asked & (statuses == status))
                for status in OUTCOMES
            },
            "hindsight": round(float(accepted[index]), 6) if plan.finds_hindsight else None,
        }
        for index, product in enumerate(network.products)
        if (is_asked := requests.product == index).any() or accepted[index] > 0
    ]
    in_service = everyone.days_within(network, slice(day, day + 1)) * finished.is_served
    return DateExplanation(
        policy,
        day,
        WEEKDAYS[(day + scenario.first_weekday) % 7],
        scenario.takeover,
        inherited=day + 1 - network.horizon < scenario.takeover,
        capacity=int(network.unpooled(finished.capacity[day]).sum()),
        used=int(in_service @ (everyone.units * kinds[everyone.product])),
        used_in_hindsight=used_in_hindsight,
        revenue=float(finished.revenue()[is_today].sum()),
        revenue_in_hindsight=revenue_in_hindsight,
        periods=_periods(network, finished, day, requests, statuses, is_demand),
        products=products,
    )


def _periods(
    network: Network, finished: Run, day: int, requests: Requests, statuses: Ints, is_demand: Bools
) -> list[dict[str, Any]]:
    """Return a row for each booking period: its opening forecast and control, and its sales."""
    period = network.period_of[requests.days_before]
    notes = {"forecast": finished.journal.forecasts(slice(day, day + 1))[0].sum(axis=(0, 1))}
    notes |= {name: table[day] for name, table in finished.journal.controls.items()}
    return [
        {
            "days_before": start - 1,
            "demand_to_come": _units(requests, is_demand & (period >= index)),
            **{
                name.replace(" ", "_"): float(values[index]) if np.isfinite(values[index]) else None
                for name, values in notes.items()
            },
            "sold": _units(requests, (statuses >= RequestStatus.BOOKED) & (period == index)),
            "refused": _units(requests, (statuses < RequestStatus.TOO_DEAR) & (period == index)),
        }
        for index, start in enumerate(network.periods)
    ]


def _units(requests: Requests, rows: Bools) -> int:
    return int(requests.units[rows].sum())

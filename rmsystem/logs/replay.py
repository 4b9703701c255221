"""A log's own requests, sold again at another capacity."""

from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, InstanceOf

from rmsystem.core.arrays import Ints
from rmsystem.core.errors import require
from rmsystem.core.network import Network, Product
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.requests import Requests, in_time_order
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.fields import Amount, Count
from rmsystem.industries.spec import Spec
from rmsystem.logs.booking_log import BookingLog, Status

PERIOD_EDGES = (1, 2, 4, 7, 14, 21, 28, 42, 60, 90, 120, 180, 270, 365, 540)
MAX_DAYS = 10_000
MOMENT = 1e-6  # of a day

RULES = (
    "Only stays earn. Each row is a separate request, and its units are all or nothing.",
    "A day runs: cancellations of earlier bookings, the re-solve, requests, same-day "
    "cancellations, no-shows, walks.",
    "A day's requests come in a seeded shuffle, and each replication is another shuffle.",
    "Stays that arrive before the first measured date block rooms, up to the capacity, and earn "
    "nothing. The span ends with the last departure.",
    "A policy knows only what had happened by then, and never sees what it refused.",
    "The day's last-booked arrivals are walked first, and nobody is evicted. A walk loses the "
    "stay, plus the walk cost times its nightly rate.",
    "A log lacks the demand that was turned away, and shuffles understate the uncertainty.",
)


@dataclass(frozen=True)
class LoggedDemand:
    requests: Requests  # with times in whole days

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        """Shuffle each day, since the order of a file leaks what became of its rows."""
        day, cancel_day = self.requests.time, self.requests.cancel_time
        time = day + seeds.rng(Stream.DEMAND).uniform(0.1, 0.9, len(day))
        cancel_time = np.where(cancel_day > day, cancel_day - MOMENT, day + 0.95)
        return in_time_order([self.requests._replace(time=time, cancel_time=cancel_time)])


class Replay(Spec):
    unit_day: ClassVar[str] = "room-night"
    rules: ClassVar[tuple[str, ...]] = RULES

    log: InstanceOf[BookingLog] = Field(exclude=True, repr=False)
    capacity: Count
    start: date | None = None
    """The first arrival that is measured; by default the log's first."""
    walk_cost: Amount = 1.0
    """What a walk costs beyond the lost stay, in nights at its own rate."""
    policies: dict[str, str] = Field(default={"recommended": "fcfs"})

    def facts(self) -> dict[str, Any]:
        return {"log": self.log.totals()}

    def build(self) -> Scenario:
        log = self.log
        first = log.start.min() if self.start is None else np.datetime64(self.start, "D")
        require(
            first <= log.start.max(),
            f"{log.name}: no arrival is on or after {first}; the last is on {log.start.max()}",
        )
        start, booked = ((days - first).astype(np.int64) for days in (log.start, log.booked))
        measured = start >= 0
        days = int((start + log.length)[measured].max())
        require(
            days <= MAX_DAYS,
            f"{log.name}: arrivals run from {first} to {log.start.max()}, above the limit of "
            f"{MAX_DAYS:,} days; look for a mistyped year, or measure from a later date",
        )
        lengths, product = np.unique(log.length[measured], return_inverse=True)
        horizon = int((start - booked)[measured].max()) + 1
        network = Network(
            resources=("rooms",),
            classes=("all",),
            products=tuple(Product(f"{n}-night", length=n) for n in lengths.tolist()),
            periods=(horizon, *(edge for edge in reversed(PERIOD_EDGES) if edge < horizon)),
            denied_days=self.walk_cost,
        )
        cancelled = (log.cancelled - first) / np.timedelta64(1, "D")
        requests = Requests.for_one_product(
            time=booked[measured].astype(float),
            date=start[measured],
            product=product,
            units=log.units[measured],
            fare=(log.rate * log.length)[measured],
            cancel_time=np.where(log.status == Status.CANCELLED, cancelled, np.inf)[measured],
            shows=log.stays[measured],
        )
        capacity = self._free_rooms(start, days + horizon + 2 * network.longest)
        return Scenario(
            network,
            LoggedDemand(requests),
            capacity[:, None],
            None,
            days,
            head_start=horizon,
            first_weekday=first.item().isoweekday() % 7,
        )

    def _free_rooms(self, start: Ints, days: int) -> Ints:
        """By night, after the stays that began before the first measured date."""
        log = self.log
        earlier = log.stays & (start < 0)
        leaving = np.clip(start + log.length, 0, days)[earlier]
        gone = np.bincount(leaving, log.units[earlier], minlength=days + 1).cumsum()
        blocked: Ints = (gone[-1] - gone[:days]).astype(np.int64)
        return np.clip(self.capacity - blocked, 0, None)

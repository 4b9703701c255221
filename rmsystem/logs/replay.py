"""A replay: a booking log's requests, sold again under another policy or capacity."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, InstanceOf

from rmsystem.core.arrays import Floats, Ints, sum_by
from rmsystem.core.errors import require, unknown_name
from rmsystem.core.network import Network, Product
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.requests import Requests, in_time_order
from rmsystem.engine.scenario import Scenario
from rmsystem.industries.schema.fields import Amount, Count, Number
from rmsystem.industries.spec import Spec
from rmsystem.logs.booking_log import BookingLog, Status
from rmsystem.logs.span import (
    after_history,
    complete_from,
    complete_until,
    filling_nights,
    regular_range,
)
from rmsystem.study.accounts.log_accounting import segments_of
from rmsystem.study.setting import ReplaySetting

PERIOD_EDGES = (1, 2, 4, 7, 14, 21, 28, 42, 60, 90, 120, 180, 270, 365, 540)
MAX_DAYS = 10_000
HISTORY_DAYS = 1_120  # three years, and the weeks around their first date
MOMENT = 1e-6  # of a day

RULES = (
    "Only stays earn. Each row is a separate request, and its units are all or nothing.",
    "A day runs: cancellations of earlier bookings, the re-solve, requests, same-day "
    "cancellations, no-shows, walks.",
    "A day's requests come in a seeded shuffle, and each replication is another shuffle.",
    "Arrivals before the first measured date are history as logged. Their stays block rooms, up "
    "to the capacity, and earn nothing. Revenue counts to the last departure, and occupancy to "
    "the last arrival.",
    "No policy may refuse a must-accept segment while it has a room to sell. Hindsight may.",
    "A policy knows only what had happened by then, and never sees what it refused.",
    "The day's last-booked arrivals are walked first, and nobody is evicted. A walk loses the "
    "stay, plus the walk cost times its nightly rate.",
    "Confidence intervals come from a bootstrap over the measured weeks.",
    "A log lacks the demand that was turned away.",
)


@dataclass(frozen=True)
class LoggedDemand:
    """A demand model whose only randomness is the order of each day's logged requests."""

    requests: Requests  # with times in whole days
    log: BookingLog  # whose rows they are

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        """Shuffle each day, since the order of a file leaks what became of its rows."""
        moments = seeds.rng(Stream.DEMAND).uniform(0.1, 0.9, len(self.requests.time))
        return _within_days(self.requests, moments)


class Replay(Spec):
    """The settings of a replay, from which it builds an ordinary scenario."""

    unit_day: ClassVar[str] = "room-night"
    rules: ClassVar[tuple[str, ...]] = RULES

    log: InstanceOf[BookingLog] = Field(exclude=True, repr=False)
    capacity: Count
    capacity_by_date: dict[date, Count] = Field(default_factory=dict, repr=False)
    """In place of `capacity`, on the nights listed."""
    room_types: dict[str, Count] = Field(default_factory=dict)
    """The rooms of each of the log's room types. Without them, all rooms are one pool."""
    capacity_factor: Annotated[Number[float], Field(ge=0, le=1_000)] = 1.0
    """Multiplies the capacity of every night."""
    start: date | None = None
    """The first arrival that is measured; by default, a year or half of the log is history."""
    end: date | None = None
    """The last arrival that is measured; by default, the last for which the log is complete."""
    walk_cost: Amount = 1.0
    """What a walk costs beyond the lost stay, in nights at its own rate."""
    must_accept: list[str] = Field(default_factory=list)
    """Segments that no policy may refuse while it has a room to sell."""
    policies: dict[str, str] = Field(default={"recommended": "marginal-value/similar-dates"})

    @property
    def bookings(self) -> BookingLog:
        """The log without the arrivals after the end, which it counts as skipped."""
        log = self.log
        last = np.datetime64(self.end) if self.end else complete_until(log)
        is_later = log.start > last
        if not is_later.all():
            return log.skip(is_later, "arrives after the end")
        require(self.end is None, f"{log.name}: no arrival is on or before {last}")
        return log  # none of its dates is complete, and the study will warn of that

    @property
    def first_measured(self) -> np.datetime64:
        """The first measured arrival date.

        It is never before the log begins, since those nights would count as empty.
        """
        if self.start:
            return np.datetime64(max(self.start, self.log.start.min().item()), "D")
        first, last = regular_range(self.bookings.start)
        last, complete = min(last, complete_until(self.log)), complete_from(self.log)
        require(
            complete <= max(first, last),
            f"{self.log.name}: it holds only the bookings made from {self.log.booked.min()} "
            f"on, so arrivals before {complete} lack their early bookings, and none is left to "
            "measure. Export by arrival date, or give --from (start in Python)",
        )
        return max(after_history(first, last), complete)

    @property
    def first_date(self) -> np.datetime64:
        """Day 0: the first arrival that is kept as history, or else the first that is measured.

        Stray early rows are dropped, since the empty days after them would bias the forecast down.
        """
        starts, measured = self.bookings.start, self.first_measured
        kept = starts[starts >= max(measured - HISTORY_DAYS, regular_range(starts)[0])]
        return np.append(kept, measured).min()  # type: ignore[no-any-return]

    def facts(self) -> dict[str, Any]:
        """Return the log's totals, for the results to report."""
        return {"log": self.bookings.totals()}

    def setting(self) -> ReplaySetting:
        """Return what a study stores of the log and of the span that it measures."""
        log, first = self.bookings, self.first_measured
        history, nights = (
            int(days.astype(np.int64))
            for days in (first - self.first_date, log.start.max() - first)
        )
        return ReplaySetting(
            day_zero=str(first),
            segments=segments_of(log.segment),
            last_booked=str(log.booked.max()),
            last_arrival=str(log.start.max()),
            complete_until=str(complete_until(self.log)),
            history_days=history,
            filling_nights=min(max(filling_nights(log) - history, 0), nights // 2),
        )

    def rooms(self, days: int) -> Ints:
        """Return the capacity by night, from day 0, and by room type."""
        nights = (self.first_date + np.arange(days)).tolist()
        pooled = [[self.capacity_by_date.get(night, self.capacity)] for night in nights]
        rooms = [list(self.room_types.values())] * days if self.room_types else pooled
        return np.asarray(np.rint(np.array(rooms) * self.capacity_factor), dtype=np.int64)

    def build(self) -> Scenario:
        """Return the scenario, measured from the first measured arrival to the last departure."""
        log, first = self.bookings, self.first_measured
        require(
            self.end or first <= log.start.max() or first > self.log.start.max(),
            f"{log.name}: the log is complete only for arrivals up to {log.start.max()}, which is "
            f"before {first}. Start earlier, or give --to (end in Python) to measure later dates",
        )
        require(
            first <= log.start.max(),
            f"{log.name}: no arrival is on or after {first}; the last is on {log.start.max()}",
        )
        last_departure = (log.start + log.length)[log.start >= first].max()
        return self.scenario(int((last_departure - first).astype(np.int64)))

    def scenario(self, days: int, least_horizon: int = 1) -> Scenario:
        """Return a scenario with so many measured days. Earlier arrivals are its warm-up."""
        log, first, day_zero = self.bookings, self.first_measured, self.first_date
        require(
            days <= MAX_DAYS,
            f"{log.name}: arrivals run from {first} to {log.start.max()}, "
            f"above the limit of {MAX_DAYS:,} days; look for a mistyped year, or measure from a "
            "later date",
        )
        warm_up = int((first - day_zero).astype(np.int64))
        network, requests = self._requests(least_horizon)
        measured, past = (
            requests.select(requests.date >= warm_up),
            requests.select(requests.date < warm_up),
        )
        rooms = self.rooms(warm_up + days + 2 * (network.horizon + network.longest))
        blocked = rooms_in_use(past, network, len(rooms))
        blocked[:warm_up] = 0
        return Scenario(
            network,
            LoggedDemand(measured, log),
            (rooms - blocked).clip(0),
            network.lengths[None] * 1.0,  # a log has no list fares, so each night counts as 1
            days,
            warm_up,
            head_start=warm_up - int(measured.time.min(initial=warm_up)),
            first_weekday=day_zero.astype(date).isoweekday() % 7,
            past=_within_days(past, np.full(len(past.time), 0.5)),
            highest_markup=np.inf,
        )

    def _requests(self, least_horizon: int) -> tuple[Network, Requests]:
        first, bookings = self.first_date, self.bookings
        # In order of booking, so that later rows cannot change the shuffle of an earlier day.
        row = np.argsort(bookings.booked, kind="stable")
        row = row[bookings.start[row] >= first]
        log = bookings.select(row)
        start, booked = ((days - first).astype(np.int64) for days in (log.start, log.booked))
        types, room_type = self._room_types_of(log)
        kinds, product = np.unique(np.c_[room_type, log.length], axis=0, return_inverse=True)
        horizon = max(int((start - booked).max()) + 1, least_horizon)
        network = Network(
            resources=tuple(types),
            classes=("all",),
            products=tuple(
                Product(
                    f"{types[at]}, " * (len(types) > 1) + f"{length}-night",
                    length=length,
                    resources=(at,),
                    price_range=(0, np.inf),
                )
                for at, length in kinds.tolist()
            ),
            periods=(horizon, *(edge for edge in reversed(PERIOD_EDGES) if edge < horizon)),
            denied_days=self.walk_cost,
        )
        cancelled = (log.cancelled - first) / np.timedelta64(1, "D")
        requests = Requests.for_one_product(
            time=booked.astype(float),
            date=start,
            product=product.ravel(),
            units=log.units,
            fare=log.rate * log.length,
            cancel_time=np.where(log.status == Status.CANCELLED, cancelled, np.inf),
            shows=log.stays,
        )
        segments, segment = np.unique(log.segment.astype(str), return_inverse=True)
        must_accept = np.isin(segments, [*self.forced_segments()])[segment]
        # All that a log shows of a guest's willingness to pay is the rate that was accepted.
        wtp = requests.fare[:, None].copy()
        return network, requests._replace(
            wtp=wtp, row=row, segment=segment, must_accept=must_accept
        )

    def _room_types_of(self, log: BookingLog) -> tuple[list[str], Ints]:
        """Return the names of the resources, and the index among them of each row's."""
        if not self.room_types:
            return ["rooms"], np.zeros(len(log), dtype=np.int64)
        require(not self.capacity_by_date, "give room_types or a capacity by date, not both")
        places = {name.casefold(): at for at, name in enumerate(self.room_types)}
        for name in sorted(set(log.room_type)):
            require(name.casefold() in places, f"room_types has no rooms for the log's {name!r}")
        return list(self.room_types), np.array([places[name.casefold()] for name in log.room_type])

    def forced_segments(self) -> set[str]:
        """Return the must-accept segments as the log spells them. Letter case does not matter."""
        segments = set(self.log.segment) - {""}
        for name in self.must_accept:
            require(segments, f"{self.log.name} has no segments, so none can be must-accept")
            if name.casefold() not in map(str.casefold, segments):
                raise unknown_name("segment", name, sorted(segments))
        wanted = [name.casefold() for name in self.must_accept]
        return {each for each in segments if each.casefold() in wanted}


def rooms_in_use(requests: Requests, network: Network, nights: int) -> Ints:
    """Return the rooms that these requests' stays take, by night and room type."""
    by_product = (requests.date, nights), (requests.product, len(network.products))
    units = sum_by(requests.units * requests.would_stay, *by_product)
    return np.asarray(np.rint(network.load(units)[:nights]), dtype=np.int64)


def _within_days(requests: Requests, moments: Floats) -> Requests:
    """Assign times of day. A cancellation precedes the day's solve, unless booked that day."""
    day, cancel_day = requests.time, requests.cancel_time
    cancel_time = np.where(cancel_day > day, cancel_day - MOMENT, day + 0.95)
    return in_time_order([requests._replace(time=day + moments, cancel_time=cancel_time)])

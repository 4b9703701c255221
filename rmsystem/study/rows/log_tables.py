"""A replay's results as plain rows: by night, by request, and against the log."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.errors import require
from rmsystem.engine.ledger import RequestStatus
from rmsystem.study.results import Results, remembered
from rmsystem.study.rows.net_revenue import net_revenue
from rmsystem.study.rows.row import Row
from rmsystem.study.setting import Setting

CHUNK = 10_000  # rows turned into Python's objects at a time
OPTIONAL_STEPS = ("repricing", "commissions", "room_costs", "fees")

REFUSALS = {
    RequestStatus.NOT_OFFERED: "not on sale",
    RequestStatus.SOLD_OUT: "sold out",
    RequestStatus.OVER_LIMIT: "over the booking limit",
    RequestStatus.PROTECTED: "protected for others",
    RequestStatus.UNDER_BID_PRICE: "rate under the bid price",
    RequestStatus.TOO_DEAR: "price too high for the guest",
}
OUTCOMES = {
    RequestStatus.CANCELLED: "cancelled",
    RequestStatus.NO_SHOW: "no-show",
    RequestStatus.DENIED: "walked",
    RequestStatus.SERVED: "stayed",
}


class Span(NamedTuple):
    """The arrival dates that a replay measures, as ISO text, and whether each was the default."""

    start: str
    end: str
    history_days: int | None  # None where a stored study did not record them
    start_is_default: bool
    end_is_default: bool


def measured_span(setting: Setting) -> Span:
    """Return the arrival dates that a replay measures."""
    replay, keys = setting.replay, setting.scenario
    assert replay, "only a replay has a calendar"
    defaults = (key in keys and keys[key] is None for key in ("start", "end"))
    return Span(replay.day_zero, replay.last_arrival, replay.history_days, *defaults)


def full_capacity(results: Results, policy: str) -> Floats:
    """Return the rooms available by night, with 0 on the nights that occupancy leaves out."""
    assert results.setting.replay
    capacity, nights = np.zeros(results.setting.days), results.setting.replay.full_nights
    capacity[nights] = results.series(policy, "capacity_by_night")[nights]
    return capacity


def conditions(setting: Setting) -> Row:
    """Return what a replay's policies were told, and whether its rooms hold the log's peak."""
    replay = setting.replay
    assert replay, "only a replay has these"
    return {"history": replay.history, "ceiling": replay.ceiling, "is_ample": replay.is_ample}


def reconcile(results: Results, policy: str) -> dict[str, float]:
    """Return the steps from a log's revenue to a policy's, as means over the shuffles.

    `logged` less every step is `revenue`, except that `repricing` and `fees` are added. The steps
    of `OPTIONAL_STEPS` are left out unless some policy has them.
    """
    steps = {name: _steps(results, name) for name in results.setting.policies}
    return {
        step: amount
        for step, amount in steps[policy].items()
        if step not in OPTIONAL_STEPS or any(each[step] for each in steps.values())
    }


@remembered
def _steps(results: Results, policy: str) -> dict[str, float]:
    setting, net = results.setting, net_revenue(results, policy)
    assert setting.replay
    logged, measured = setting.facts["log"]["revenue"], setting.replay.measured_revenue
    if measured is None:
        measured = float(results.demand("logged_by_segment").sum())
    refused, walked = (
        float(results.series(policy, f"{name}_by_segment").sum()) for name in ("refused", "walked")
    )
    return {
        "logged": logged,
        "earlier": round(max(logged - measured, 0), 4),
        "repricing": round(net.gross + refused + walked - measured, 4),
        "refused": refused,
        "walked": walked,
        "walk_costs": net.penalties,
        "commissions": net.commissions,
        "room_costs": net.unit_costs,
        "fees": net.fees,
        "revenue": net.revenue,
    }


def night_rows(results: Results) -> Iterator[Row]:
    """Yield a row for each policy and night of a replay."""
    setting = results.setting
    require(setting.is_replay, "only a replay has a table by night; use by_day()")
    for policy in setting.policies:
        revenue, used = (results.series(policy, name) for name in ("revenue", "used"))
        capacity = full_capacity(results, policy)
        yield from _rows(
            policy,
            date=setting.nights,
            available=results.series(policy, "capacity_by_night"),
            logged=results.demand("logged_by_night"),
            used=used,
            refused=results.series(policy, "refused_by_night"),
            walks=results.series(policy, "walks_by_night"),
            revenue=revenue,
            occupancy=ratio(used, capacity, np.nan),
            adr=ratio(revenue, used, np.nan),
            revpar=ratio(revenue, capacity, np.nan),
            bid_price=results.series(policy, "bid_price_by_night"),
        )


def decision_rows(results: Results) -> Iterator[Row]:
    """Yield each policy's decisions in the first shuffle, in order, once that has finished."""
    setting, first = results.setting, results.replications[0]
    require(setting.is_replay, "only a replay keeps its decisions; use explain()")
    if not (log := _by_row(first.demand)):
        return
    segment = np.array(setting.segments, dtype=object)[log["segment"].astype(int)]
    logged = np.where(log["stays"], "stayed", np.where(log["cancels"], "cancelled", "no-show"))
    for policy, outcome in first.outcomes.items():
        made = _by_row(outcome.series)
        statuses = made["fate"].astype(int)
        is_accepted = statuses >= RequestStatus.BOOKED
        reason = _words(REFUSALS, statuses)
        reason[is_accepted] = "room to spare"
        reason[is_accepted & (made["bid_price"] > 0)] = "rate covers the bid price"
        reason[is_accepted & (log["must_accept"] > 0)] = "must be accepted"
        yield from _rows(
            policy,
            line=log["line"].astype(int),
            booked=setting.dates(log["booked"]),
            arrival=setting.dates(log["start"]),  # a sweep may vary the key `start`
            length=log["length"].astype(int),
            units=log["units"].astype(int),
            segment=segment,
            rate=(log | made)["fare"] / log["length"],
            bid_price=made["bid_price"] / log["length"],
            decision=np.where(is_accepted, "accepted", "refused"),
            reason=reason,
            outcome=_words(OUTCOMES, statuses),
            logged=logged,
            revenue=made["revenue"],
        )


def _by_row(series: dict[str, Floats]) -> dict[str, Floats]:
    return {
        name.removesuffix("_by_row"): column
        for name, column in series.items()
        if name.endswith("_by_row")
    }


def _words(words: dict[RequestStatus, str], statuses: NDArray[np.integer]) -> NDArray[np.object_]:
    return np.array([words.get(status) for status in RequestStatus], dtype=object).take(statuses)


def _rows(policy: str, **columns: NDArray[Any]) -> Iterator[Row]:
    for start in range(0, len(columns["revenue"]), CHUNK):
        cells = (_cells(column[start : start + CHUNK]) for column in columns.values())
        for row in zip(*cells, strict=True):
            yield {"policy": policy, **dict(zip(columns, row, strict=True))}


def _cells(column: NDArray[Any]) -> list[Any]:
    """Return a column as a list, with floats rounded to six decimals and None for NaN."""
    if column.dtype.kind == "f":
        column = np.where(np.isnan(column), np.array(None), column.round(6))
    return list(column.tolist())

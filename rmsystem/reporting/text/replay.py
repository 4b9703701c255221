"""A replay's tables, and the notes that say which arrivals it measured."""

from collections.abc import Sequence

import numpy as np

from rmsystem.reporting import sources
from rmsystem.reporting.palette import looks
from rmsystem.reporting.text.table import Table
from rmsystem.study.results import Results
from rmsystem.study.rows.log_tables import measured_span, reconcile
from rmsystem.study.running.campaign import Point
from rmsystem.study.setting import Setting

MOST_SEGMENTS = 30  # in the table

STEPS = (
    "The log's stays",
    "Less: arrived before the first measured date",
    "Less: refused",
    "Less: walked",
    "Less: the cost of walks",
    "Revenue in the replay",
)


def replay_tables(results: Results) -> dict[str, Table]:
    """Tabulate revenue by month and by segment, and reconcile it with the log's.

    A table that has nothing to show is empty.
    """
    setting, is_split = results.setting, sources.has_sources(results)
    by_segment = sources.segments(results, MOST_SEGMENTS)
    return {
        "months": _changes(results, "Period", sources.months(results)) if is_split else [],
        "segments": _changes(results, "Segment", by_segment)
        if is_split and len(setting.segments) > 1
        else [],
        "reconciliation": _reconciliation(results),
    }


def span_notes(points: Sequence[Point]) -> list[str]:
    """Say which arrivals were measured: once, or for each point of a sweep that varies them."""
    notes = {point.label: span_note(point.setting) for point in points if point.setting.is_replay}
    distinct = set(notes.values())
    return [label + note for label, note in notes.items()] if len(distinct) > 1 else [*distinct]


def span_note(setting: Setting) -> str:
    """Say which arrivals a replay measured, and how to change the ends that it chose itself."""
    span = measured_span(setting)
    note = f"The replay measures the arrivals from {span.start} to {span.end}"
    assert setting.replay
    if span.end_is_default and span.end <= (setting.replay.complete_until or ""):
        note += ", where the complete part of the log ends"
    note += "."
    if days := span.history_days:
        note += f" Policies learn from the {days:,} day{'s' * (days > 1)} of arrivals before them."
    if span.start_is_default or span.end_is_default:
        note += " To choose another span, give --from and --to (start and end in Python)."
    return note


def _changes(results: Results, heading: str, groups: sources.Groups) -> Table:
    """Tabulate the baseline's revenue in each group, and each policy's change from it."""
    setting = results.setting
    revenue = {name: groups.revenue(results, name).mean(axis=0) for name in setting.policies}
    revenue = {name: np.append(parts, parts.sum()) for name, parts in revenue.items()}
    base = revenue.pop(setting.baseline)
    rows = [[heading, setting.baseline, *(looks(setting)[name].label for name in revenue)]]
    for place, label in enumerate([*groups.labels, "Total"]):
        cells = (_change(parts[place], base[place]) for parts in revenue.values())
        rows.append([label, f"{base[place]:,.0f}", *cells])
    return rows


def _change(revenue: float, base: float) -> str:
    return f"{revenue - base:+z,.0f}" + (f" ({revenue / base - 1:+z.1%})" if base > 0 else "")


def _reconciliation(results: Results) -> Table:
    policies = looks(results.setting)
    amounts = zip(*(reconcile(results, name) for name in policies), strict=True)
    return [
        ["Revenue of", *(look.label for look in policies.values())],
        *(
            [step, *(f"{amount:z,.2f}" for amount in row)]
            for step, row in zip(STEPS, amounts, strict=True)
        ),
    ]

"""Writing a fitted scenario as commented TOML that a person can read and edit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rmsystem.files.scenarios.toml import toml_comment, toml_value

# Each comment is written above its key, after a blank line.
_COMMENTS = {
    "rooms": "The hotel. denied_cost is paid to each guest who is walked, on top of the refund. A "
    "log does not show it, so it is set to about one night.",
    "demand_factor": "These multiply all demand, and the rooms.",
    "demand_cv": "How much a date's demand varies beyond Poisson.",
    "season": "Factors on demand and on rates, by month of arrival, January first.",
    "booking_bands": "Days to go at which each band of a booking curve starts; 1 is arrival day.",
    "warm_up": "Days before measuring starts, so that the policy has a year of history.",
}
_CLASS_COMMENTS = {
    "rate": "for a night, before price_season",
    "demand": "mean requests for an arrival date, before season",
    "weekdays": "factors, Sunday first",
    "lengths": "per cent for 1 night, 2 nights, and so on",
    "booking_curve": "per cent by band",
    "cancel_rate": "the chance of cancelling, each day",
    "cancel_curve": "factors on that chance, by band",
    "no_show": "the chance that a booking still held does not turn up",
}


def scenario_text(keys: Mapping[str, Any], notes: Sequence[str]) -> str:
    """Return the scenario's keys as TOML, with the notes as comments at the top."""
    return "".join(f"{line}\n" for line in _lines(keys, notes))


def _lines(keys: Mapping[str, Any], notes: Sequence[str]) -> Iterator[str]:
    yield from map(toml_comment, notes)
    for key, value in keys.items():
        if key in _COMMENTS:
            yield "\n" + toml_comment(_COMMENTS[key])
        if key not in ("policies", "classes"):
            yield f"{key} = {toml_value(value)}"
    yield '\n# NAME = "OPTIMIZER/FORECASTER/UNCONSTRAINER". `rmsystem list` shows the methods.'
    yield "[policies]"
    yield from (f"{name} = {toml_value(text)}" for name, text in keys["policies"].items())
    yield "\n# In each class:"
    used = {key for each in keys["classes"] for key in each}
    yield from (f"#   {key:<15}{text}" for key, text in _CLASS_COMMENTS.items() if key in used)
    for each in keys["classes"]:
        yield "\n[[classes]]"
        yield from (f"{key} = {toml_value(value)}" for key, value in each.items())

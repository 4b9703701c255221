"""Changing a scenario's keys, as `--set` and `--vary` do."""

import re
from collections.abc import Mapping
from typing import Any

from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.files.privacy import AnySpec, derived
from rmsystem.files.scenarios.toml import parse_toml, validate
from rmsystem.study.naming.methods import METHODS


def with_settings(spec: AnySpec, settings: Mapping[str, object]) -> AnySpec:
    """Return a validated copy of the spec, with the given dotted keys changed."""
    table = {**dict(spec), **spec.model_dump()}
    for key, value in settings.items():
        assign(table, key, value)
    return derived(validate(type(spec), table), spec)


def assign(table: dict[str, Any], key: str, value: object) -> None:
    """Set a dotted key in place. One that starts with a method's name or kind goes in `methods`."""
    *parents, last = key.split(".")
    if len(parents) == 1 and any(parents[0] in (kind, *names) for kind, names in METHODS.items()):
        parents.insert(0, "methods")
    place: Any = table
    for part in parents:
        place = (
            place.setdefault(part, {}) if isinstance(place, dict) else place[_row(place, part, key)]
        )
    place[last if isinstance(place, dict) else _row(place, last, key)] = value


def _row(rows: object, part: str, key: str) -> int:
    """Return the index of a list's item, given its name or its position from 0."""
    if not isinstance(rows, list):
        raise InputError(f"{key}: there is no {part!r} inside the plain value {rows!r:.60}")
    labels = [row.get("name") if isinstance(row, dict) else None for row in rows]
    if part in labels:
        return labels.index(part)
    if part.isdecimal() and int(part) < len(rows):
        return int(part)
    valid = [str(label or position) for position, label in enumerate(labels)]
    raise InputError(f"{key}: {unknown_name('item', part, valid)}")


def parse_setting(text: str) -> tuple[str, object]:
    """Split `KEY=VALUE`. The value is read as TOML, or else as plain text."""
    key, equals, value = text.partition("=")
    require(equals and key.strip(), f"--set {text}: write KEY=VALUE, such as demand_factor=1.2")
    return key.strip(), _value(value)


def parse_sweep(text: str) -> tuple[str, list[object]]:
    """Split `KEY=V1,V2` at the commas outside brackets.

    >>> parse_sweep("dlp.days_before=[7,1],[3]")
    ('dlp.days_before', [[7, 1], [3]])
    """
    key, equals, values = text.partition("=")
    require(equals and key.strip(), f"--vary {text}: write KEY=V1,V2, such as demand_factor=1,1.2")
    parts, depth = [""], 0
    for piece in re.findall(r'"[^"]*"|.', values):
        depth += (piece in "([{") - (piece in ")]}")
        if piece == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += piece
    return key.strip(), [_value(part) for part in parts if part.strip()]


def _value(text: str) -> object:
    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError:
        return text.strip()

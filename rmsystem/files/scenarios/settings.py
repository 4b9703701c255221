"""Changing a scenario's keys, as `--set` and `--vary` do."""

from collections.abc import Mapping
from typing import Any

from rmsystem.core.errors import InputError, unknown_name
from rmsystem.files.privacy import AnySpec, derived
from rmsystem.files.scenarios.validation import validate
from rmsystem.study.naming.methods import METHODS


def with_settings(spec: AnySpec, settings: Mapping[str, object]) -> AnySpec:
    table = {**dict(spec), **spec.model_dump()}
    for key, value in settings.items():
        assign(table, key, value)
    return derived(validate(type(spec), table), spec)


def assign(table: dict[str, Any], key: str, value: object) -> None:
    """Set a dotted key. One that starts with a method's name or kind is under `methods`."""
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
    """A list's item, by its name or its position from 0."""
    if not isinstance(rows, list):
        raise InputError(f"{key}: there is no {part!r} inside the plain value {rows!r:.60}")
    labels = [row.get("name") if isinstance(row, dict) else None for row in rows]
    if part in labels:
        return labels.index(part)
    if part.isdecimal() and int(part) < len(rows):
        return int(part)
    valid = [str(label or position) for position, label in enumerate(labels)]
    raise InputError(f"{key}: {unknown_name('item', part, valid)}")

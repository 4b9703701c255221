"""Changing a scenario's keys, as `--set` and `--vary` do, and saying what is wrong with one."""

import json
import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.study.methods import METHODS

AnyModel = TypeVar("AnyModel", bound=BaseModel)

MAX_POINTS = 1_000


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
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def sweep_points(vary: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values, as plain data; one empty setting if nothing varies."""
    require(len(vary) <= 2, f"a sweep varies one or two keys, not {len(vary)}")
    axes = []
    for key, values in vary.items():
        require(
            isinstance(values, Iterable) and not isinstance(values, str),
            f"vary {key}: give a list of values",
        )
        axes.append(list(islice(values, MAX_POINTS + 1)))
        require(axes[-1], f"vary {key}: give at least one value")
    count = math.prod(map(len, axes))
    require(
        count <= MAX_POINTS,
        f"the sweep is above the limit of {MAX_POINTS:,} points: vary fewer values",
    )
    axes = json.loads(
        json.dumps(
            axes, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value)
        )
    )
    for key, values in zip(vary, axes, strict=True):
        require(len(set(map(str, values))) == len(values), f"vary {key}: a value comes twice")
    return [dict(zip(vary, values, strict=True)) for values in product(*axes)]


def with_settings(spec: AnyModel, settings: Mapping[str, object]) -> AnyModel:
    table = {**dict(spec), **spec.model_dump()}
    for key, value in settings.items():
        assign(table, key, value)
    return validate(type(spec), table)


def validate(model: type[AnyModel], table: Mapping[str, object]) -> AnyModel:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise InputError(
            "; ".join(_explain(model, fault) for fault in error.errors()[:5])
        ) from None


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


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    for part in get_args(annotation):
        yield from _models_in(part)
    if not get_args(annotation) and isinstance(annotation, type(BaseModel)):
        yield annotation


def _explain(model: type[BaseModel], fault: Mapping[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        if fault["loc"][-1] in model.model_fields:
            return f"{key}: this key belongs at the top of the file, above the first [table]"
        for part in fault["loc"][:-1:2]:  # each is a list of tables, and then a position
            model = next(_models_in(model.model_fields[part].annotation))
        methods = (
            [name for names in METHODS.values() for name in names]
            if isinstance(fault["input"], dict)
            else []
        )
        error = unknown_name("key", str(fault["loc"][-1]), [*model.model_fields, *methods])
        return f"{key}: {error}" if len(fault["loc"]) > 1 else str(error)
    if fault["type"] == "missing":
        return f"{key} is missing"
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"{key}: {cause} (found {fault['input']!r:.60})" if key else str(cause)

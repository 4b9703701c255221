"""Scenario files: TOML to a validated spec. They name methods, and never run code."""

import re
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.files.text import read_text
from rmsystem.industries.airline import Airline
from rmsystem.industries.business import Business
from rmsystem.industries.car_rental import CarRental
from rmsystem.industries.hotel import Hotel
from rmsystem.study.policy_text import parse_policy

AnyModel = TypeVar("AnyModel", bound=BaseModel)

INDUSTRIES: dict[str, type[Business]] = {
    "airline": Airline,
    "car-rental": CarRental,
    "hotel": Hotel,
}
BUILT_IN = files("rmsystem.industries") / "builtin"


def built_in_names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in BUILT_IN.iterdir())


def built_in_text(name: str) -> str:
    if name not in built_in_names():
        raise unknown_name("scenario", name, built_in_names())
    return (BUILT_IN / f"{name}.toml").read_text(encoding="utf-8")


def read_scenario(source: str | Path, settings: Mapping[str, object]) -> Business:
    """Read a built-in scenario or a file, with dotted keys such as `classes.0.fare` replaced."""
    path = Path(source)
    is_file = source not in built_in_names() and (
        path.suffix or path.name != source or path.exists()
    )
    text = read_text(path) if is_file else built_in_text(str(source))
    try:
        table = {"name": path.stem, **tomllib.loads(text)}
        for key, value in settings.items():
            _assign(table, key, value)
        require("industry" in table, f"industry is missing; choose from {', '.join(INDUSTRIES)}")
        if str(table["industry"]) not in INDUSTRIES:
            raise unknown_name("industry", str(table["industry"]), INDUSTRIES)
        business = validate(INDUSTRIES[table["industry"]], table)
        for policy in (*business.policies, business.warm_up_policy):
            parse_policy(policy, business.policies)
        return business
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{source}: not valid TOML: {error}{_line_at_fault(text, error)}"
        ) from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def parse_setting(text: str) -> tuple[str, object]:
    """Split `KEY=VALUE`. The value is read as TOML, or else as plain text."""
    key, equals, value = text.partition("=")
    require(equals and key.strip(), f"--set {text}: write KEY=VALUE, such as demand_factor=1.2")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def validate(model: type[AnyModel], table: Mapping[str, object]) -> AnyModel:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise InputError(
            "; ".join(_explain(model, fault) for fault in error.errors()[:5])
        ) from None


def _assign(table: dict[str, Any], key: str, value: object) -> None:
    *parents, last = key.split(".")
    place: Any = table
    for part in parents:
        place = (
            place.setdefault(part, {}) if isinstance(place, dict) else place[_row(place, part, key)]
        )
    place[last if isinstance(place, dict) else _row(place, last, key)] = value


def _row(rows: object, part: str, key: str) -> int:
    """A list's item, by its name or its position from 0."""
    if not isinstance(rows, list):
        raise InputError(f"{key}: there is no {part!r} inside the plain value {rows!r}")
    labels = [row.get("name") if isinstance(row, dict) else None for row in rows]
    if part in labels:
        return labels.index(part)
    if part.isdecimal() and int(part) < len(rows):
        return int(part)
    valid = [str(label or position) for position, label in enumerate(labels)]
    raise InputError(f"{key}: {unknown_name('item', part, valid)}")


def _explain(model: type[BaseModel], fault: Mapping[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        if fault["loc"][-1] in model.model_fields:
            return f"{key}: this key belongs at the top of the file, above the first [table]"
        for part in fault["loc"][:-1:2]:  # each is a list of tables, and then a position
            model = get_args(model.model_fields[part].annotation)[0]
        error = unknown_name("key", str(fault["loc"][-1]), model.model_fields)
        return f"{key}: {error}" if len(fault["loc"]) > 1 else str(error)
    if fault["type"] == "missing":
        return f"{key} is missing"
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"{key}: {cause} (found {fault['input']!r:.60})" if key else str(cause)


def _line_at_fault(text: str, error: tomllib.TOMLDecodeError) -> str:
    place = re.search(r"line (\d+)", str(error))
    return f": {text.split(chr(10))[int(place[1]) - 1].strip()!r:.80}" if place else ""

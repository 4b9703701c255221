"""The property file: the options for a firm's logs that never change, as TOML."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rmsystem.core.errors import InputError
from rmsystem.files.scenarios.toml import parse_toml, toml_comment, toml_value, validate
from rmsystem.files.sheets.layout import heading_key
from rmsystem.files.tables.log.layout import LAYOUT
from rmsystem.files.text import read_text
from rmsystem.logs.booking_log import BookingLog
from rmsystem.logs.property import Property

# What a key that is not set shows, in a comment.
_EXAMPLES: dict[str, Any] = {
    "capacity_by_date": "capacity.csv",
    "walk_cost": 1.0,
    "must_accept": ["Corporate"],
    "industry": "hotel",
    "encoding": "windows-1252",
    "sheet": "Reservations",
    "decimal": ",",
    "date_format": "%d/%m/%Y",
    "repeats": "rooms",
    "columns": {},
    "statuses": {"Waitlist": "skip"},
    "where": {"Hotel": ["Resort Hotel"]},
}


def read_property(path: Path | None, options: Mapping[str, Any]) -> Property:
    """Combine a property file, if there is one, with options, which win over it."""
    given = validate(Property, {key: value for key, value in options.items() if value is not None})
    if path is None:
        return given
    text = read_text(path)
    try:
        stored = validate(Property, parse_toml(text))
        LAYOUT.choose({name: "" for name in stored.columns if name not in ("date", "capacity")})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # An option for `total` must also win over the file's `rate`, and for its heading over any use.
    families = [
        family for family in map(LAYOUT.family, LAYOUT.required) if given.columns.keys() & family
    ]
    columns = {
        name: heading
        for name, heading in stored.columns.items()
        if not any(name in family for family in families)
        and not (heading and heading in given.columns.values())
    }
    asked = set(map(heading_key, given.where))
    where = {key: values for key, values in stored.where.items() if heading_key(key) not in asked}
    return stored.model_copy(
        update={
            "capacity_by_date": stored.capacity_by_date and path.parent / stored.capacity_by_date,
            **given.model_dump(exclude_unset=True),
            "columns": columns | given.columns,
            "statuses": stored.statuses | given.statuses,
            "where": where | given.where,
        }
    )


def property_text(log: BookingLog, folder: Path) -> str:
    """Write out the settings with which a log was read, for a file in the given folder."""
    return "".join(f"{line}\n" for line in _lines(log, folder))


def _lines(log: BookingLog, folder: Path) -> Iterator[str]:
    # A later export may be too short to show the order of its dates, so what was found is kept.
    values: dict[str, Any] = log.notation | log.settings.model_dump(exclude_defaults=True)
    if table := log.settings.capacity_by_date:
        values["capacity_by_date"] = Path(os.path.relpath(table, folder)).as_posix()
    yield toml_comment("Give this file to a command with --property. An option wins over it.")
    for key in ("capacity", *(key for key in _EXAMPLES)):
        field = Property.model_fields[key]
        yield "\n" + toml_comment(field.description or "")
        if key == "capacity" and key not in values:
            yield toml_comment("This is the most that the log ever had in use, so check it.")
            values[key] = log.totals()["peak"]
        if isinstance(getattr(log.settings, key), dict):
            yield f"[{key}]"
            own, examples = (
                values.get(key, {}),
                log.headings if key == "columns" else _EXAMPLES[key],
            )
            yield from (_pair(name, value) for name, value in own.items())
            if key == "columns":
                yield toml_comment("These were found without help:")
            shown = {} if own and key != "columns" else examples
            yield from (
                f"# {_pair(name, value)}" for name, value in shown.items() if name not in own
            )
        else:
            yield _pair(key, values[key]) if key in values else f"# {_pair(key, _EXAMPLES[key])}"


def _pair(key: str, value: object) -> str:
    return (
        f"{key if key.isascii() and key.isidentifier() else toml_value(key)} = {toml_value(value)}"
    )

"""Keys and values as they are typed after `--set` and `--vary`."""

import re

from rmsystem.core.errors import InputError, require
from rmsystem.files.scenarios.toml import parse_toml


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

"""TOML to plain data."""

import re
import tomllib
from typing import Any

from rmsystem.core.errors import InputError


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}{_line_at_fault(text, error)}") from None
    except ValueError:
        raise InputError("a whole number has thousands of digits") from None
    except RecursionError:
        raise InputError("brackets are opened hundreds deep") from None


def _line_at_fault(text: str, error: tomllib.TOMLDecodeError) -> str:
    place = re.search(r"line (\d+)", str(error))
    return f": {text.split(chr(10))[int(place[1]) - 1].strip()!r:.80}" if place else ""

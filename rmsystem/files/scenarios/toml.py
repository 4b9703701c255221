"""From TOML to plain data, and back."""

import json
import re
import textwrap
import tomllib
from typing import Any

from rmsystem.core.errors import InputError
from rmsystem.core.printable import printable

WIDTH = 100


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}{_line_at_fault(text, error)}") from None
    except ValueError:
        raise InputError("a whole number has thousands of digits") from None
    except RecursionError:
        raise InputError("brackets are opened hundreds deep") from None


def toml_comment(text: str) -> str:
    """Return the text as lines of comment."""
    return textwrap.fill(printable(text), WIDTH, initial_indent="# ", subsequent_indent="# ")


def toml_value(value: object) -> str:
    """Write a number, list or string. JSON's are TOML's too, once every control code is escaped."""
    return printable(json.dumps(value, ensure_ascii=False))


def _line_at_fault(text: str, error: tomllib.TOMLDecodeError) -> str:
    place = re.search(r"line (\d+)", str(error))
    return f": {text.split(chr(10))[int(place[1]) - 1].strip()!r:.80}" if place else ""

"""Users' text in a form that a terminal shows and does not obey."""

import re

# The control codes other than tab and line feed, and the marks that reorder a line.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    r"""Spell out each control code as JSON does, so that a JSON document stays valid.

    >>> print(printable("Suite\x1b[2J"))
    Suite\u001b[2J
    """
    return _CONTROLS.sub(lambda code: f"\\u{ord(code[0]):04x}", text)


class PrintableError(Exception):
    """An error or warning whose message may quote users' text."""

    def __str__(self) -> str:
        return printable(super().__str__())

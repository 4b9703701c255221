"""Doubts about a file that could be read."""

import warnings


class InputWarning(UserWarning):
    """A file was read, but perhaps not as its author meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)

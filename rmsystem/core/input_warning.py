"""Doubts about input that could be used."""

import warnings

from rmsystem.core.printable import PrintableError


class InputWarning(PrintableError, UserWarning):
    """A file or a method was taken, but perhaps not as its author meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)

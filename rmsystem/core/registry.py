"""The names of the methods, as policies and scenario files spell them."""

from collections.abc import Callable
from typing import TypeVar

VERBS = {"optimizer": "optimize", "forecaster": "forecast", "unconstrainer": "unconstrain"}
METHODS: dict[str, dict[str, type]] = {kind: {} for kind in VERBS}

Method = TypeVar("Method", bound=type)


def kind_of(method: type) -> str | None:
    """Return "optimizer", "forecaster" or "unconstrainer" for a method's class, or else None."""
    return next((kind for kind, verb in VERBS.items() if hasattr(method, verb)), None)


def named(name: str) -> Callable[[Method], Method]:
    """Return a class decorator that registers a method under the name."""

    def enter(method: Method) -> Method:
        METHODS[str(kind_of(method))][name] = method
        return method

    return enter

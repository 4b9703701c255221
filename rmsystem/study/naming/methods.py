"""The registration of built-in and users' methods."""

import inspect
import re
import warnings
from collections.abc import Iterable
from importlib import import_module
from pkgutil import walk_packages

from rmsystem.core.errors import InputError, InputWarning, require
from rmsystem.core.protocols import capabilities
from rmsystem.core.registry import METHODS, Method, kind_of, named

__all__ = ["METHODS", "built_in", "forecaster_for", "register", "taken_over_in"]

RESERVED = {"every", "days_before", "after_sale", "overbook", "fares"}
OURS = "rmsystem."  # before a name, it means the built-in method, once a user's has taken the name

# A method registers its name when its module is imported.
for package in ("rmsystem.optimization", "rmsystem.forecasting", "rmsystem.unconstraining"):
    for module in walk_packages(import_module(package).__path__, f"{package}."):
        import_module(module.name)
import_module("rmsystem.study.naming.oracle")
for kind, methods in METHODS.items():
    METHODS[kind] = dict(sorted(methods.items()))
BUILT_IN = {(kind, name): each for kind in METHODS for name, each in METHODS[kind].items()}


def built_in(kind: str, name: str) -> str:
    """Return the name of a built-in method, prefixed if a user's method has taken it over."""
    return OURS + name if OURS + name in METHODS[kind] else name


def forecaster_for(optimizer: object) -> str:
    """Name the first forecaster that gives what the optimizer needs, preferring built-in ones."""
    needs = capabilities(optimizer).needs
    ours = [built_in(kind, name) for kind, name in BUILT_IN if kind == "forecaster"]
    forecasters = ((name, METHODS["forecaster"][name]) for name in (*ours, *METHODS["forecaster"]))
    giving = (name for name, each in forecasters if needs and capabilities(each).gives == needs)
    return next(giving, built_in("forecaster", "moving-average"))


def register(method: Method) -> Method:
    """Let a policy's text name your class: `CloseWhenBusy` becomes `close-when-busy`.

    It returns the class, so it also serves as a decorator. If a built-in method of the same kind
    has the name, yours takes it over with an `InputWarning`. Only `fcfs` is refused.

    Args:
        method: A class with a method `unconstrain`, `forecast` or `optimize`. No parameter of it
            may be called `every`, `days_before`, `after_sale`, `overbook` or `fares`.
    """
    kind = kind_of(method)
    if kind is None or not isinstance(method, type):
        raise InputError(f"{method!r} is no class with a method unconstrain, forecast or optimize")
    name = re.sub(
        r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", "-", method.__name__
    ).lower()
    require(name != "fcfs", f"fcfs is kept for first come, first served; rename {method.__name__}")
    for taken in RESERVED & inspect.signature(method).parameters.keys():
        raise InputError(f"{method.__name__}: a policy's text keeps {taken} for itself; rename it")
    # Refusing would break a user's program whenever a later release took its method's name.
    if (kind, name) in BUILT_IN and METHODS[kind][name] is BUILT_IN[kind, name]:
        message = (
            f"{name} now means your {method.__name__} in the policies that you write. Built-in "
            f"policies and defaults keep the built-in {kind}, which is now called {OURS}{name}"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
        METHODS[kind][OURS + name] = BUILT_IN[kind, name]
    return named(name)(method)


def taken_over_in(policies: Iterable[str]) -> list[str]:
    """Return the built-in names in these policies' texts that now mean a user's method."""
    taken = {name for (kind, name), each in BUILT_IN.items() if METHODS[kind][name] is not each}
    return sorted(taken.intersection(re.findall(r"[\w.-]+", " ".join(policies))))

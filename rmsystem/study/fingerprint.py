"""Digests that tell whether a stored study is the one being asked for."""

import copyreg
import hashlib
import sys
from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CellType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

import rmsystem.core

# Every SciPy distribution holds it, and each process seeds it differently.
GLOBAL_RNG = np.random.rand.__self__  # type: ignore[attr-defined]


@cache
def package_digest() -> str:
    """Of our own source, which can change while the version number does not."""
    root = Path(rmsystem.core.__file__).parents[1]
    files = sorted(
        file
        for file in root.rglob("*.py")
        if file.relative_to(root).parts[0] not in ("cli", "reporting")
    )
    return digest([file.read_text(encoding="utf-8") for file in files])


def digest(thing: object) -> str:
    """The same in every process. It covers a user's code as well as its parameters."""
    seen: dict[int, tuple[object, str]] = {}  # holds each object, so that no id is used twice

    def visit(part: object) -> str:
        if part is None or isinstance(part, str | bytes | int | float | complex | np.generic):
            return repr(part)
        if id(part) not in seen:
            seen[id(part)] = part, "cycle"
            parts = list(map(visit, _parts(part)))
            seen[id(part)] = part, _hash(sorted(parts) if isinstance(part, Set) else parts)
        return seen[id(part)][1]

    return _hash([visit(thing)])


def _hash(parts: list[str]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _parts(thing: Any) -> Iterable[object]:
    """What decides how the thing behaves."""
    match thing:
        case np.ndarray() if thing.dtype.kind in "OT":
            return thing.tolist(), thing.shape
        case np.ndarray():
            return str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
        case _ if type(thing) in (list, tuple, set, frozenset):
            return list(thing)
        case Set():
            return type(thing), *thing
        case _ if type(thing) in (dict, MappingProxyType):
            return list(thing.items())
        case CodeType():
            return thing.co_code, thing.co_names, thing.co_consts, thing.co_exceptiontable
        case CellType():
            with suppress(ValueError):  # it is still empty
                return [thing.cell_contents]
            return ()
        case ModuleType() if _is_library(thing.__name__):
            return [thing.__name__]
        case ModuleType():
            return [item for item in vars(thing).items() if not item[0].startswith("__")]
        case MethodType():
            return thing.__func__, thing.__self__
        case FunctionType() | type() if _is_library(thing.__module__):
            return thing.__module__, thing.__qualname__
        case FunctionType():
            code, scope = thing.__code__, thing.__globals__
            used = {name: scope[name] for name in sorted(_names(code) & scope.keys())}
            return code, thing.__defaults__, thing.__kwdefaults__, thing.__closure__, used
        case type():
            own = {
                name: value
                for name, value in vars(thing).items()
                if isinstance(value, FunctionType) or not name.startswith(("__", "_abc"))
            }
            return thing.__qualname__, thing.__bases__, own
        case property():
            return thing.fget, thing.fset
        case cached_property():
            return [thing.func]
        case staticmethod() | classmethod():
            return [thing.__func__]
    return type(thing), _state(thing)


def _state(thing: Any) -> object:
    kind, attributes = type(thing), getattr(thing, "__dict__", {})
    if thing is GLOBAL_RNG:
        return None
    if kind.__module__.startswith("rmsystem.") and attributes:
        return {  # the rest are our caches
            name: value
            for name, value in attributes.items()
            if name[0] != "_" and not isinstance(getattr(kind, name, None), cached_property)
        }
    if "__wrapped__" in attributes and _is_library(kind.__module__):  # Numba, functools.cache
        return attributes["__wrapped__"]
    if kind.__module__.startswith("pandas") and hasattr(thing, "to_dict"):
        return thing.index.tolist(), thing.to_numpy(), list(getattr(thing, "columns", ()))
    try:  # what a copy would be made from, which reaches slots and compiled types too
        reducer = copyreg.dispatch_table.get(kind)
        recipe = reducer(thing) if reducer else thing.__reduce_ex__(4)
    except Exception:  # an open file or a lock, say
        return None
    if isinstance(recipe, str):
        return getattr(thing, "__module__", None), recipe
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _names(code: CodeType) -> set[str]:
    nested = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)


def _is_library(module: str | None) -> bool:
    top = (module or "").partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    return (
        top == "rmsystem"
        or top in sys.stdlib_module_names
        or ("-packages" in file and top != "__main__")
    )

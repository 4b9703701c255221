"""Digests that tell whether a stored study is the one being asked for."""

import hashlib
import sys
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

import rmsystem.core


@cache
def package_digest() -> str:
    """Of our own source, which can change while the version number does not."""
    root = Path(rmsystem.core.__file__).parents[1]
    files = sorted(
        file
        for file in root.rglob("*.py")
        if file.parent.name not in ("cli", "reporting", "figures")
    )
    return digest([file.read_text(encoding="utf-8") for file in files])


def digest(thing: object) -> str:
    """The same in every process. It covers a user's code as well as its parameters."""
    return hashlib.sha256(repr(_essence(thing, ())).encode()).hexdigest()[:16]


def _essence(thing: object, above: tuple[int, ...]) -> object:
    if thing is None or isinstance(thing, str | bytes | int | float | complex | np.generic | Path):
        return repr(thing)
    if id(thing) in above:
        return "cycle"
    inside = partial(_essence, above=(*above, id(thing)))
    match thing:
        case np.ndarray() if thing.dtype != object:
            return thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
        case Mapping():
            return [(inside(key), inside(value)) for key, value in thing.items()]
        case list() | tuple() | range() | np.ndarray():
            return [inside(item) for item in thing]
        case set() | frozenset():
            return sorted(repr(inside(item)) for item in thing)
        case CodeType():
            return thing.co_code, thing.co_names, inside(thing.co_consts)
        case ModuleType():
            return thing.__name__
        case partial():
            return inside((thing.func, thing.args, thing.keywords))
        case MethodType():
            return inside((thing.__func__, thing.__self__))
        case FunctionType() | type() if _is_library(thing.__module__):
            return thing.__module__, thing.__qualname__
        case FunctionType():
            used = {
                name: thing.__globals__[name]
                for name in sorted(_names(thing.__code__) & thing.__globals__.keys())
            }
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            return inside((thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used))
        case type():
            own = {
                name: value
                for name, value in vars(thing).items()
                if not name.startswith(("__", "_abc"))
                or name in ("__init__", "__post_init__", "__call__")
            }
            return thing.__qualname__, inside(thing.__bases__), inside(own)
        case property():
            return inside(thing.fget)
        case staticmethod() | classmethod():
            return inside(thing.__func__)
    state = getattr(thing, "__dict__", {})
    if type(thing).__module__.startswith("rmsystem."):  # private attributes are our caches
        state = {name: value for name, value in state.items() if not name.startswith("_")}
    elif hasattr(thing, "to_dict"):  # pandas
        state = thing.to_dict()
    elif hasattr(thing, "py_func"):  # Numba
        return inside(thing.py_func)
    return inside(type(thing)), inside(state)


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

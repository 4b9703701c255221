"""Digests that tell whether a stored study is the one being asked for."""

import copyreg
import dis
import hashlib
import sys
from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CellType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from rmsystem.core.errors import FAILURES
from rmsystem.core.sources import OUR_FOLDER, installation_of, is_standard, source_digest
from rmsystem.study.provenance import PACKAGES

# Digests skip it: every SciPy distribution holds it, and each process seeds it differently.
GLOBAL_RNG = np.random.rand.__self__  # type: ignore[attr-defined]

Libraries = Callable[[str], str | None]


@cache
def package_digest() -> str:
    """Return a digest of this package's source, which can change while its version does not."""
    return source_digest(OUR_FOLDER, without=("cli", "reporting"))


def digest(thing: object) -> str:
    """Return a digest of an object that is the same in every process.

    It covers a user's code as well as its parameters.
    """
    library_of = cache(_library_of)  # cached for this call only: a package may be edited later
    seen: dict[int, tuple[object, str]] = {}  # keeps objects alive, so that no id is reused

    def visit(part: object) -> str:
        if part is None or isinstance(part, str | bytes | int | float | complex | np.generic):
            return repr(part)
        if id(part) not in seen:
            seen[id(part)] = part, "cycle"
            parts = list(map(visit, _parts(part, library_of)))
            seen[id(part)] = part, _hash(sorted(parts) if isinstance(part, Set) else parts)
        return seen[id(part)][1]

    return _hash([visit(thing)])


def _hash(parts: list[str]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _parts(thing: Any, library_of: Libraries) -> Iterable[object]:
    """Return the components that determine an object's behaviour, each to be digested in turn."""
    match thing:
        case np.ndarray() if thing.dtype.kind in "OT":
            items = thing.tolist()  # a log's labels are far quicker to digest as one text
            return repr(items) if {*map(type, thing.flat)} == {str} else items, thing.shape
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
        case ModuleType() if library := library_of(_home(thing.__name__)):
            return thing.__name__, library
        case ModuleType():
            return [item for item in vars(thing).items() if not item[0].startswith("__")]
        case MethodType():
            return thing.__func__, thing.__self__
        case FunctionType() | type() if library := library_of(_home(thing.__module__)):
            return thing.__module__, thing.__qualname__, library
        case FunctionType():
            code, scope = thing.__code__, thing.__globals__
            used = {name: scope[name] for name in sorted(_names(code) & scope.keys())}
            defaults = thing.__defaults__, thing.__kwdefaults__
            return code, defaults, thing.__closure__, used, list(_imports(code, scope))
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
    return type(thing), _state(thing, library_of)


def _state(thing: Any, library_of: Libraries) -> object:
    """Return an instance's state, or None where it has none that can be digested."""
    kind, attributes = type(thing), getattr(thing, "__dict__", {})
    if thing is GLOBAL_RNG:
        return None
    if kind.__module__.startswith("rmsystem.") and attributes:
        return {  # private attributes and cached properties are only caches
            name: value
            for name, value in attributes.items()
            if name[0] != "_" and not isinstance(getattr(kind, name, None), cached_property)
        }
    if "__wrapped__" in attributes and library_of(_home(kind.__module__)):
        return attributes["__wrapped__"]  # the function that Numba or functools.cache wraps
    if kind.__module__.startswith("pandas") and hasattr(thing, "to_dict"):
        return thing.index.tolist(), thing.to_numpy(), list(getattr(thing, "columns", ()))
    try:  # the pickle protocol also reaches slots and extension types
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


def _imports(code: CodeType, scope: dict[str, Any]) -> Iterator[ModuleType]:
    """Yield the modules imported inside a function's body, which are not among its globals."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(*FAILURES):  # the run reports it, if it ever reaches that line
                yield __import__(step.argval, scope, None, names.argval, level.argval)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imports(constant, scope)


def _home(module: str | None) -> str:
    """Return a module's top-level package, or the module itself if that is a namespace package."""
    top = (module or "").partition(".")[0]
    return module if module and top in sys.modules and not _file_of(top) else top


def _file_of(module: str) -> str:
    return getattr(sys.modules.get(module), "__file__", None) or ""


def _library_of(module: str) -> str | None:
    """Return a string that identifies all of a library's code.

    Return None for a user's uninstalled files, whose code is digested object by object. An
    installed package may be the user's own and be edited in place, so its source counts as well as
    its version.
    """
    top, file = module.partition(".")[0], Path(_file_of(module))
    is_python = top in sys.stdlib_module_names and (file.suffix != ".py" or is_standard(file))
    if is_python or top in PACKAGES:  # every study records their versions
        return top
    installed = installation_of(file) if file.name and top != "__main__" else None
    return f"{installed.version} {source_digest(installed.root)}" if installed else None

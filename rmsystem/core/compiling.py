"""Numba, for the loops that NumPy cannot express. Machine code is kept on disk after first use."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from rmsystem.core.code_cache import CodeCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    return _cached(function)


def compiled_in_place(function: Function) -> Function:
    """For code that makes no arrays: skip counting references to those that it is given."""
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(**options)(function)
    with suppress(RuntimeError):  # no folder can be written, so each process compiles anew
        dispatcher._cache = CodeCache(function)  # as `cache=True` does with Numba's own class
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """Like `compiled_in_place`, for code that only compiled code calls.

    A way in from Python is slow to compile, and passing tuples of arrays costs more than the work.
    """
    options = {
        "_nrt": False,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "forceinline": True,
    }
    return cast(Function, numba.njit(**options)(function))


def for_one_type(function: Function) -> Function:
    """For many calls whose arguments never change type: Numba is slow to tell a tuple's type."""
    if numba.config.DISABLE_JIT:
        return function
    machine_code = None

    def call(*arguments: object) -> object:
        nonlocal machine_code
        machine_code = machine_code or cast(Any, function).compile(
            tuple(map(numba.typeof, arguments))
        )
        return machine_code(*arguments)

    return cast(Function, call)

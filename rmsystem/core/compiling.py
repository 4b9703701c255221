"""Numba decorators for the loops that NumPy cannot express, and a disk cache of their code.

Numba's own cache will not do: it watches only a function's own file, although the machine
code includes the functions and constants of other files. It also trusts whatever it finds on disk.
"""

import hashlib
import pickle
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
from numba.core.serialize import dumps

from rmsystem.core.sources import OUR_FOLDER, source_digest

# No compiled code lies in these layers, and none can import them.
UPPER_LAYERS = ("cli", "api", "reporting", "files", "logs", "study", "industries")
CHECKSUM_BYTES = hashlib.sha256().digest_size
LONGEST_WAIT = 60  # seconds, for another process to compile
NOTICE = "Compiling to machine code, which takes some seconds. Later runs will load it."


class CodeCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache of a function, with `_CacheFiles` in place of its own storage."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        owner = self._impl.filename_base, self._impl.locator.get_source_stamp(), numba.__version__
        self._cache_file = _CacheFiles(Path(self.cache_path), owner)
        self.locks = ExitStack()

    def load_overload(self, signature: object, context: object) -> object:
        """Load the machine code, or return None to compile it, which one process does at a time.

        So a study's other workers wait and load the code, where each would compile its own.
        """
        if found := super().load_overload(signature, context):
            return found
        from filelock import FileLock  # it is slow to load

        with suppress(OSError):  # a folder that takes no lock, or a holder that has been stopped
            lock = Path(self.cache_path, f"{self._impl.filename_base}.lock")
            self.locks.enter_context(FileLock(lock, timeout=LONGEST_WAIT))
        return super().load_overload(signature, context)

    def save_overload(self, signature: object, compiled: object) -> None:
        """Store the machine code for one signature, if the disk allows."""
        with suppress(OSError):  # a full or read-only disk only costs the next process a compile
            super().save_overload(signature, compiled)


class _CacheFiles:
    """The storage of a function's machine code: a checksummed file for each signature.

    Numba's index of numbered files would point at old code if writing the new code failed.
    """

    def __init__(self, folder: Path, owner: object) -> None:
        self._folder, self._owner = folder, owner
        self._prefix = f"rmsystem-{_source_digest()}-"

    def load(self, key: object) -> object:
        """Return None, which makes Numba compile, unless the file is there and intact."""
        path = self._path(key)
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, code = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
        return pickle.loads(code) if checksum == _checksum(path, code) else None

    def save(self, key: object, compiled: object) -> None:
        path, code = self._path(key), dumps(compiled)
        for file in self._folder.glob("rmsystem-*.nbc"):
            if file == path or not file.name.startswith(self._prefix):
                file.unlink(missing_ok=True)
        path.write_bytes(_checksum(path, code) + code)

    def _path(self, key: object) -> Path:
        name = hashlib.sha256(repr((self._owner, key)).encode()).hexdigest()[:16]
        return self._folder / f"{self._prefix}{name}.nbc"


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


@cache
def _source_digest() -> str:
    return source_digest(OUR_FOLDER, without=UPPER_LAYERS)


class _Notice(event.Listener):  # type: ignore[misc]
    """Says why a first run is slow."""

    def on_start(self, compiling: Any) -> None:
        if isinstance(compiling.data["dispatcher"], _Dispatcher):
            _announce()

    def on_end(self, _: object) -> None:
        pass


@cache
def _announce() -> None:
    """Print the notice, unless another process has just done so, as a study's other workers do."""
    with suppress(OSError, RuntimeError):
        mark = Path(CodeCache(_checksum).cache_path, "compiling")
        if mark.exists() and time.time() - mark.stat().st_mtime < LONGEST_WAIT:
            return
        mark.touch()
    print(NOTICE, file=sys.stderr, flush=True)


event.register("numba:compile", _Notice())

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function with Numba on first use, and cache its machine code on disk."""
    return _cached(function)


def compiled_in_place(function: Function) -> Function:
    """Compile like `compiled`, without reference counting. The code must allocate no arrays."""
    return _cached(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """Compile like `compiled_in_place`, for a function that only compiled code calls.

    It gets no Python wrapper, which is slow to compile.
    """
    return _dispatcher(function, _nrt=False, no_cpython_wrapper=True, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile like `subroutine`, into each caller: quicker to run, and slower to compile."""
    return _dispatcher(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _cached(function: Function, **options: bool) -> Function:
    dispatcher: Any = _dispatcher(function, **options)
    with suppress(RuntimeError):  # no folder can be written, so each process compiles anew
        dispatcher._cache = CodeCache(function)  # as `cache=True` does with Numba's own class
    return cast(Function, dispatcher)


def _dispatcher(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nopython": True, "no_cfunc_wrapper": True}
    return cast(Function, _Dispatcher(function, targetoptions=options))


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """A function that is compiled as seldom as possible."""

    def compile(self, signature: Any) -> Any:
        """Load or compile the code, and then free the lock that the cache may have taken."""
        with getattr(self._cache, "locks", nullcontext()):
            return super().compile(signature)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Widen each integer, since Numba would compile anew for each width and each constant."""
        kinds = (
            numba.int64 if isinstance(x, numba.types.Integer) else numba.types.unliteral(x)
            for x in arguments
        )
        return super().get_call_template(tuple(kinds), keywords)

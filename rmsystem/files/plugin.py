"""Loading a user's own methods from a Python file."""

import runpy
import sys
import traceback
from pathlib import Path

from rmsystem.core.errors import FAILURES, InputError, require
from rmsystem.core.registry import kind_of
from rmsystem.study.naming.methods import register

MODULE = "<plugin>"  # not importable, so its classes are pickled by value for the workers


def load_plugin(path: Path) -> None:
    """Run the file, and register each unconstrainer, forecaster and optimizer that it defines."""
    require(path.is_file(), f"{path}: there is no such file")
    sys.path.append(str(path.resolve().parent))  # so that it can import the modules beside it
    try:
        names = runpy.run_path(str(path), run_name=MODULE)
    except FAILURES as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    methods = [
        each
        for name, each in names.items()
        if isinstance(each, type) and each.__module__ == MODULE and kind_of(each) and name[0] != "_"
    ]
    require(methods, f"{path}: no class in it has a method unconstrain, forecast or optimize")
    for method in methods:
        try:
            register(method)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

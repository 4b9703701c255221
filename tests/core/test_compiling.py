import os
import resource
import shutil
import subprocess
import sys

import pytest

from rmsystem.core.compiling import NOTICE, UPPER_LAYERS, compiled
from rmsystem.core.sources import OUR_FOLDER


def test_code_is_compiled_where_it_cannot_be_cached():
    """Numba finds no folder for a function with no file, as for one in a read-only install."""
    assert compiled(eval("lambda x: 2 * x"))(21) == 42


OUTER = """
from rmsystem.core.compiling import compiled
from rmsystem.core.inner import inner

@compiled
def outer():
    return inner()
"""
INNER = """
from rmsystem.core.compiling import subroutine

@subroutine
def inner():
    return {}
"""
PROGRAM = "from rmsystem.core.outer import outer; print(outer(), len(outer.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    """A copy of the core, in which one compiled function calls another in a second file."""
    core = tmp_path / "rmsystem/core"
    shutil.copytree(OUR_FOLDER / "core", core, ignore=shutil.ignore_patterns("__pycache__"))
    (core.parent / "__init__.py").touch()
    (core / "outer.py").write_text(OUTER)
    (core / "inner.py").write_text(INNER.format(1))
    return core.parent


def answer_and_hits(package, **options):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", PROGRAM],
        cwd=package.parent,
        env=environment,
        capture_output=True,
        text=True,
        **options,
    )
    assert done.stderr in ("", NOTICE + "\n")
    return tuple(map(int, done.stdout.split()))


def test_only_an_edit_that_can_matter_recompiles(package):
    assert answer_and_hits(package) == (1, 0)
    (package / "cli").mkdir()
    (package / "cli/new.py").write_text("WIDTH = 80")
    assert answer_and_hits(package) == (1, 1)
    (package / "core/inner.py").write_text(INNER.format(2))
    assert answer_and_hits(package) == (2, 0)
    assert len(list(package.rglob("*.nb?"))) == 1


def test_damaged_code_is_compiled_and_stored_again(package):
    answer_and_hits(package)
    (file,) = package.rglob("*.nbc")
    code = bytearray(file.read_bytes())
    code[len(code) // 2] ^= 1
    file.write_bytes(code)
    assert [answer_and_hits(package) for _ in range(2)] == [(1, 0), (1, 1)]
    file.unlink()
    file.mkdir()  # which even root can neither read nor replace
    assert answer_and_hits(package) == (1, 0)


def test_a_full_disk_brings_back_no_old_code(package):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000, 2_000))

    answer_and_hits(package)
    (package / "core/inner.py").write_text(INNER.format(2))
    assert answer_and_hits(package, preexec_fn=fill_disk) == (2, 0)
    assert answer_and_hits(package) == (2, 0)


def test_the_layers_that_the_cache_ignores_hold_no_compiled_code():
    files = [file for layer in UPPER_LAYERS for file in (OUR_FOLDER / layer).rglob("*.py")]
    assert files
    assert [file for file in files if b"core.compiling" in file.read_bytes()] == []


def test_workers_compile_once_between_them_and_say_so_once(package):
    command = [sys.executable, "-B", "-c", PROGRAM]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}
    workers = [
        subprocess.Popen(command, cwd=package.parent, env=environment, **pipes) for _ in range(3)
    ]
    printed, errors = zip(*(each.communicate() for each in workers), strict=True)
    assert sorted(printed) == ["1 0\n", "1 1\n", "1 1\n"]
    assert sorted(errors) == ["", "", NOTICE + "\n"]
